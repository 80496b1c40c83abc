// The energy of a triangular Wigner crystal: one charge per cell, in a neutralising sheet.
//   c++ wigner.cpp $(pkg-config --cflags --libs rbse2d)
#include <cmath>
#include <iostream>
#include <rbse2d.hpp>

int main() try {
  rbse2d::Options options(1e-10);    // the RMS force error
  options.flags = RBSE2D_REAL_SPACE; // the whole interaction, not only its long-range part
  rbse2d::Solver solver(options);

  rbse2d::Wall sheet; // at z = 0
  sheet.neutral = 1;
  solver.set_wall(0, sheet);

  const double position[] = {0, 0, 0}, charge = -1, area = std::sqrt(0.75);
  rbse2d::System system;
  system.count = 1;
  system.positions = position;
  system.charges = &charge;
  system.cell[0] = 1;   // a = (1, 0)
  system.cell[2] = 0.5; // b = (1/2, sqrt(3)/2)
  system.cell[3] = area;

  double energy = 0;
  rbse2d::Outputs outputs;
  outputs.energy = &energy;
  solver.compute(system, outputs);

  const double constant = energy * std::sqrt(area);
  std::cout << "U / (N sqrt(n)): " << constant << '\n';
  return std::abs(constant + 1.9605157893198917) < 1e-9 ? 0 : 1;
} catch (const rbse2d::Error &error) {
  std::cerr << "rbse2d: " << error.what() << '\n';
  return 1;
}
