target_sources(
  rbse2d_styles PRIVATE delegating_pair.cpp ghosts.cpp lennard_jones.cpp omissions.cpp
                        pair_link.cpp pair_rbse2d.cpp pair_styles.cpp route.cpp)
