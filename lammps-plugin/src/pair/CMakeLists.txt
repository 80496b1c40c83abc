target_sources(rbse2d_styles PRIVATE pair_link.cpp pair_styles.cpp)
