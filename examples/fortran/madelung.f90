! The Madelung constant of a square layer of NaCl.
!   gfortran $(pkg-config --variable=fortran_source rbse2d) madelung.f90 $(pkg-config --libs rbse2d)
program madelung
  use, intrinsic :: iso_c_binding
  use rbse2d
  implicit none

  real(c_double), target :: positions(3, 4), charges(4), potentials(4)
  type(rbse2d_options) :: options
  type(rbse2d_system) :: system
  type(c_ptr) :: solver

  positions = reshape([0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0], [3, 4])
  charges = [1, -1, -1, 1]
  system = rbse2d_system(count=4, positions=c_loc(positions), charges=c_loc(charges), &
                         cell=[2, 0, 0, 2])

  call check(rbse2d_default_options(options, c_sizeof(options)))
  options%accuracy = 1d-10          ! the RMS force error
  options%flags = RBSE2D_REAL_SPACE ! the whole interaction, not only its long-range part
  call check(rbse2d_init(options, solver))
  call check(rbse2d_compute(solver, system, rbse2d_outputs(potentials=c_loc(potentials))))
  call rbse2d_free(solver)

  print '(a, f11.8)', 'potential at a cation: ', potentials(1)
  if (.not. abs(potentials(1) + 1.6155426267128247d0) < 1d-9) error stop 1 ! OEIS A088537

contains

  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    if (status == RBSE2D_OK) return
    print '(2a)', 'rbse2d: ', rbse2d_last_error()
    error stop 1
  end subroutine

end program
