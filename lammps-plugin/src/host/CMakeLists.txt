target_sources(rbse2d_styles PRIVATE host_checks.cpp sites.cpp solver.cpp)
