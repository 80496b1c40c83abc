#include "host/solver.h"

#include "comm.h"
#include "error.h"

namespace rbse2d_lammps {

namespace {

/// Runs under the library's frames, so it must not throw.
int32_t reduce(void *communicator, double *values, size_t count, int32_t operation) {
  return MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE,
                       operation == RBSE2D_REDUCE_MAX ? MPI_MAX : MPI_SUM,
                       *static_cast<MPI_Comm *>(communicator)) != MPI_SUCCESS;
}

/// Runs under the library's frames, so it must not throw.
int32_t exchange(void *communicator, const void *send, const int32_t *send_counts,
                 const int32_t *send_offsets, void *receive, const int32_t *receive_counts,
                 const int32_t *receive_offsets) {
  // LAMMPS' stand-in for MPI in serial builds takes nothing as const.
  return MPI_Alltoallv(const_cast<void *>(send), const_cast<int *>(send_counts),
                       const_cast<int *>(send_offsets), MPI_BYTE, receive,
                       const_cast<int *>(receive_counts), const_cast<int *>(receive_offsets),
                       MPI_BYTE, *static_cast<MPI_Comm *>(communicator)) != MPI_SUCCESS;
}

std::string last_error() {
  return std::string("rbse2d: ") + rbse2d_last_error();
}

} // namespace

Solver::Solver(LAMMPS_NS::LAMMPS *lmp, rbse2d_options options) : Pointers(lmp) {
  if (comm->nprocs > 1) {
    options.reduce = &reduce;
    options.reduce_context = &world;
  }
  rbse2d_solver *created = nullptr;
  const int32_t status = rbse2d_init(&options, &created);
  handle_.reset(created);
  agree(status);
  if (comm->nprocs > 1)
    check(rbse2d_set_exchange(created, &exchange, &world, comm->me, comm->nprocs));
}

void Solver::prepare(const rbse2d_system &system) {
  check(rbse2d_prepare(handle_.get(), &system), system);
}

void Solver::compute(const rbse2d_system &system, const rbse2d_outputs &outputs) {
  check(rbse2d_compute(handle_.get(), &system, &outputs), system);
}

double Solver::energy(const rbse2d_system &system) {
  double total = 0;
  auto outputs = with_defaults<rbse2d_outputs>();
  outputs.energy = &total;
  compute(system, outputs);
  return total;
}

rbse2d_report Solver::report() const {
  auto report = with_defaults<rbse2d_report>();
  check(rbse2d_get_report(handle_.get(), &report));
  return report;
}

std::string Solver::describe() {
  const char *line = rbse2d_describe(handle_.get());
  return line ? line : "";
}

std::string Solver::describe_map(const std::string &path) {
  const char *line = "";
  agree(rbse2d_describe_map_file(handle_.get(), path.c_str(), &line));
  return line;
}

void Solver::set_max_noise(double noise) {
  check(rbse2d_set_max_noise(handle_.get(), noise));
}

void Solver::set_wall(size_t index, const rbse2d_wall &wall) {
  check(rbse2d_set_wall(handle_.get(), index, &wall));
}

void Solver::add_wave(size_t index, int32_t m1, int32_t m2, double amplitude, double phase) {
  check(rbse2d_add_wall_wave(handle_.get(), index, m1, m2, amplitude, phase));
}

void Solver::add_map(size_t index, const std::string &path) {
  agree(rbse2d_add_wall_map_file(handle_.get(), index, path.c_str()));
}

double Solver::wall_charge(size_t index) const {
  double charge = 0;
  check(rbse2d_get_wall_charge(handle_.get(), index, &charge));
  return charge;
}

void Solver::check(int32_t status, const rbse2d_system &system) const {
  if (status == RBSE2D_OK) return;
  const std::string message = explain_ ? explain_(status, system) : "";
  if (!message.empty()) error->all(FLERR, "rbse2d: " + message);
  check(status);
}

void Solver::check(int32_t status) const {
  if (status == RBSE2D_OK) return;
  if (status == RBSE2D_ERROR_MEMORY || status == RBSE2D_ERROR_REDUCTION ||
      status == RBSE2D_ERROR_INTERNAL)
    error->one(FLERR, last_error());
  error->all(FLERR, last_error());
}

void Solver::agree(int32_t status) const {
  int failed_rank = status == RBSE2D_OK ? comm->nprocs : comm->me;
  MPI_Allreduce(MPI_IN_PLACE, &failed_rank, 1, MPI_INT, MPI_MIN, world);
  if (failed_rank == comm->nprocs) return;

  // Only rank 0 prints, and it may not be the one that failed.
  std::string message = last_error();
  if (failed_rank > 0) message += " (on rank " + std::to_string(failed_rank) + ")";
  int length = static_cast<int>(message.size());
  MPI_Bcast(&length, 1, MPI_INT, failed_rank, world);
  message.resize(length);
  MPI_Bcast(&message[0], length, MPI_CHAR, failed_rank, world);
  error->all(FLERR, message);
}

} // namespace rbse2d_lammps
