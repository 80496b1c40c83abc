target_sources(rbse2d_styles PRIVATE walls.cpp)
