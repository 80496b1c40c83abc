target_sources(rbse2d_styles PRIVATE compute_surface.cpp explain.cpp fix_history.cpp history.cpp
                                     variables.cpp walls.cpp)
