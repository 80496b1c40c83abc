target_sources(rbse2d_styles PRIVATE batch_policy.cpp fix_rbse2d_bath.cpp thermostats.cpp)
