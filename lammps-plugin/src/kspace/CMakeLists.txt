target_sources(rbse2d_styles PRIVATE group_pair.cpp kspace_rbse2d.cpp run_log.cpp settings.cpp)
