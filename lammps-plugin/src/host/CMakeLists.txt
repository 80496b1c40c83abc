target_sources(rbse2d_styles PRIVATE host_checks.cpp in_use.cpp sites.cpp solver.cpp)
