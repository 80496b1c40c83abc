! The binary interface on 64-bit platforms, as in tests/c/layout.c.
program layout
  use, intrinsic :: iso_c_binding
  use checks
  use rbse2d
  implicit none

  type(rbse2d_options), target :: options
  type(rbse2d_system), target :: system
  type(rbse2d_outputs), target :: outputs
  type(rbse2d_wall), target :: wall
  type(rbse2d_report), target :: report

  call check(all([c_sizeof(options), options%struct_size] == 88), 'size of options')
  call check_offsets('options', [c_loc(options%struct_size), c_loc(options%accuracy), &
    c_loc(options%prefactor), c_loc(options%cutoff), c_loc(options%alpha), &
    c_loc(options%max_noise), c_loc(options%seed), c_loc(options%batch), c_loc(options%sampler), &
    c_loc(options%threads), c_loc(options%flags), c_loc(options%reduce), &
    c_loc(options%reduce_context)], &
    [0, 8, 16, 24, 32, 40, 48, 56, 60, 64, 68, 72, 80])

  call check(all([c_sizeof(system), system%struct_size] == 88), 'size of system')
  call check_offsets('system', [c_loc(system%struct_size), c_loc(system%count), &
    c_loc(system%positions), c_loc(system%charges), c_loc(system%cell), c_loc(system%origin), &
    c_loc(system%step)], &
    [0, 8, 16, 24, 32, 64, 80])

  call check(all([c_sizeof(outputs), outputs%struct_size] == 56), 'size of outputs')
  call check_offsets('outputs', [c_loc(outputs%struct_size), c_loc(outputs%forces), &
    c_loc(outputs%potentials), c_loc(outputs%energies), c_loc(outputs%virials), &
    c_loc(outputs%energy), c_loc(outputs%virial)], &
    [0, 8, 16, 24, 32, 40, 48])

  call check(all([c_sizeof(wall), wall%struct_size] == 40), 'size of wall')
  call check_offsets('wall', [c_loc(wall%struct_size), c_loc(wall%z), c_loc(wall%sigma), &
    c_loc(wall%reference_area), c_loc(wall%neutral)], &
    [0, 8, 16, 24, 32])

  call check(all([c_sizeof(report), report%struct_size] == 112), 'size of report')
  call check_offsets('report', [c_loc(report%struct_size), c_loc(report%alpha), &
    c_loc(report%cutoff), c_loc(report%mode_cutoff), c_loc(report%error), &
    c_loc(report%real_space_error), c_loc(report%long_range_error), c_loc(report%noise), &
    c_loc(report%net_charge), c_loc(report%modes), c_loc(report%batch), c_loc(report%nodes), &
    c_loc(report%exponentials), c_loc(report%reduced_bytes)], &
    [0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104])

  call check(all([RBSE2D_MODULE_ABI_VERSION, rbse2d_abi_version()] == 1), 'ABI version')
  call check(all([RBSE2D_OK, RBSE2D_ERROR_INVALID_INPUT, RBSE2D_ERROR_NET_CHARGE, &
    RBSE2D_ERROR_ACCURACY, RBSE2D_ERROR_LIMIT, RBSE2D_ERROR_MEMORY, RBSE2D_ERROR_REDUCTION, &
    RBSE2D_ERROR_FILE, RBSE2D_ERROR_INTERNAL] == [0, 1, 2, 3, 4, 5, 6, 7, 8]), 'status codes')
  call check(all([RBSE2D_BATCH_AUTO, RBSE2D_BATCH_ALL] == [0, -1]), 'batches')
  call check(all([RBSE2D_SAMPLER_STRATIFIED, RBSE2D_SAMPLER_METROPOLIS] == [0, 1]), &
    'samplers')
  call check(all([RBSE2D_REAL_SPACE, RBSE2D_ALLOW_NET_CHARGE, RBSE2D_ALLOW_SHORT_CUTOFF, &
    RBSE2D_ACCUMULATE] == [1, 2, 4, 8]), 'flags')
  call check(all([RBSE2D_REDUCE_SUM, RBSE2D_REDUCE_MAX] == [0, 1]), 'operations')

contains

  subroutine check_offsets(name, fields, offsets)
    character(*), intent(in) :: name
    type(c_ptr), intent(in) :: fields(:)
    integer, intent(in) :: offsets(:)
    integer(c_intptr_t) :: addresses(size(fields))
    addresses = transfer(fields, addresses)
    call check(all(addresses - addresses(1) == offsets), 'offsets of ' // name)
  end subroutine

end program
