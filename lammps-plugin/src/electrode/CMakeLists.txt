target_sources(rbse2d_styles PRIVATE electrode_fix.cpp interface.cpp kspace_electrode.cpp
                                     short_lists.cpp)
target_link_libraries(rbse2d_styles PUBLIC ${CMAKE_DL_LIBS})
