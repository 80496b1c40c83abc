target_sources(rbse2d_styles PRIVATE fix_history.cpp history.cpp variables.cpp walls.cpp)
