// What `fix electrode` calls on a kspace style. Binary packages of LAMMPS omit its header.
#pragma once

#include "lammps.h"
#include "lmptype.h"

// The order of the virtual functions is the interface, and it changes between versions.
#define RBSE2D_ELECTRODE_DESTRUCTOR (RBSE2D_LAMMPS_VERSION == 20250722)
#define RBSE2D_ELECTRODE_KNOWN (RBSE2D_ELECTRODE_DESTRUCTOR || RBSE2D_LAMMPS_VERSION == 20240829)

namespace LAMMPS_NS {

/// The fix finds this base by its name. All four calls are collective. Their kernel is the lattice
/// sum of erf(g r) / r, with each charge's own term left in and without any prefactor.
class ElectrodeKSpace {
public:
#if RBSE2D_ELECTRODE_DESTRUCTOR
  virtual ~ElectrodeKSpace() noexcept(false) {}
#endif
  /// Adds, at the owned atoms of one group, the potential of a second group or of all but it.
  virtual void compute_vector(double *potentials, int sensor_bit, int source_bit, bool invert) = 0;
  virtual void compute_vector_corr(double *, int, int, bool) = 0;
  /// `rows` has each atom's row, or -1. The matrix comes zeroed, and is then summed over ranks.
  virtual void compute_matrix(bigint *rows, double **matrix, bool timed) = 0;
  virtual void compute_matrix_corr(bigint *, double **) = 0;
};

} // namespace LAMMPS_NS

namespace rbse2d_lammps {

/// Stops with an error unless the running LAMMPS has the interface as it is declared above.
void require_electrode_interface(LAMMPS_NS::LAMMPS *lmp);

} // namespace rbse2d_lammps
