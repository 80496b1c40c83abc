! Every call of the module, against known answers.
program calls
  use, intrinsic :: iso_c_binding
  use checks
  use rbse2d
  implicit none

  real(c_double), parameter :: two_pi = 2 * acos(-1d0)
  real(c_double), parameter :: dipole_energy = 0.237504947215071d0, dipole_force = 0.0633372442d0
  real(c_double), target :: positions(3, 2), charges(2), forces(3, 2), energy
  type(rbse2d_options) :: options
  type(rbse2d_system) :: system
  type(c_ptr) :: solver

  positions = reshape([1, 1, 1, 1, 1, 11], [3, 2])
  charges = [1, -1]
  system = rbse2d_system(count=2, positions=c_loc(positions), charges=c_loc(charges), &
                         cell=[10, 0, 0, 10])
  call check(rbse2d_last_error() == '', 'no error yet')
  call check(scan(rbse2d_version(), '.') > 1, 'version')
  call check_ok(rbse2d_default_options(options, c_sizeof(options)))
  options%accuracy = 1d-10
  options%cutoff = 9 ! no pair is that close, so the long-range part is everything

  call check_ok(rbse2d_init(options, solver))
  call every_output()
  call walls()
  call metals()
  call electrodes()
  call check(rbse2d_set_max_noise(solver, -1d0) == RBSE2D_ERROR_INVALID_INPUT, 'status')
  call check(index(rbse2d_last_error(), 'max_noise is -1') == 1, 'message')
  call rbse2d_free(solver)
  call reduction()
  call pair_engine()

contains

  subroutine every_output()
    real(c_double), target :: potentials(2), energies(2), virials(6, 2), virial(6)
    type(rbse2d_report) :: report
    call check_ok(rbse2d_prepare(solver, system))
    call check_ok(rbse2d_compute(solver, system, rbse2d_outputs( &
      forces=c_loc(forces), potentials=c_loc(potentials), energies=c_loc(energies), &
      virials=c_loc(virials), energy=c_loc(energy), virial=c_loc(virial))))
    call check(all(abs(forces(3, :) - dipole_force * charges) < 1d-9), 'forces')
    call check(all(abs(potentials - dipole_energy * charges) < 1d-9), 'potentials')
    call check(all(abs([energy, 2 * energies, sum(virial(1:3))] - dipole_energy) < 1d-9), 'energy')
    call check(all(abs(sum(virials, dim=2) - virial) < 1d-9), 'virials')
    call check_ok(rbse2d_get_report(solver, report))
    call check(abs(report%cutoff - 9) < 1d-12 .and. report%modes > 0, 'report')
    call check(len(rbse2d_describe(solver)) > 0, 'description')
  end subroutine

  ! A wall at z = 0 gets the same cosine along x from a wave, an array and a file.
  subroutine walls()
    integer(c_size_t), parameter :: wall = 0
    real(c_double), parameter :: map(4, 2) = reshape([1, 0, -1, 0, 1, 0, -1, 0], [4, 2])
    character(40), parameter :: padded_path = 'fortran_map.txt'
    real(c_double) :: expected
    character(:), allocatable :: text
    integer :: file
    open (newunit=file, file=padded_path, status='replace')
    write (file, '(4f5.1)') map
    close (file)

    call check_ok(rbse2d_set_wall(solver, wall, rbse2d_wall(z=0)))
    call check_ok(rbse2d_add_wall_wave(solver, wall, 1, 0, 1d0, 0d0))
    call check_ok(rbse2d_add_wall_map(solver, wall, map, rows=2_c_size_t, columns=4_c_size_t))
    call check_ok(rbse2d_add_wall_map_file(solver, wall, padded_path))
    call check_ok(rbse2d_describe_map_file(solver, padded_path, text))
    call check(index(text, '2 rows') > 0, 'description of a map')
    call check(rbse2d_describe_map_file(solver, 'absent', text) == RBSE2D_ERROR_FILE, 'no map')
    call check(text == '', 'description of no map')
    call check_ok(rbse2d_compute(solver, system, rbse2d_outputs(forces=c_loc(forces))))
    expected = dipole_force + 3 * two_pi * exp(-two_pi / 10) * cos(two_pi / 10)
    call check(abs(forces(3, 1) - expected) < 1d-8, 'pattern')

    call check_ok(rbse2d_clear_walls(solver))
    call check_ok(rbse2d_compute(solver, system, rbse2d_outputs(forces=c_loc(forces))))
    call check(abs(forces(3, 1) - dipole_force) < 1d-9, 'no walls')
  end subroutine

  ! A metal takes the opposite of the charges' moment, and A V / (4 pi), over the gap of 12.
  subroutine metals()
    real(c_double) :: charge
    call check_ok(rbse2d_set_wall(solver, 0_c_size_t, &
      rbse2d_wall(z=0, kind=RBSE2D_WALL_METAL, side=RBSE2D_BELOW)))
    call check_ok(rbse2d_set_wall(solver, 1_c_size_t, &
      rbse2d_wall(z=12, kind=RBSE2D_WALL_METAL, side=RBSE2D_ABOVE, potential=3)))
    call check_ok(rbse2d_compute(solver, system, rbse2d_outputs(forces=c_loc(forces))))
    call check_ok(rbse2d_get_wall_charge(solver, 1_c_size_t, charge))
    call check(abs(charge - (10 + 3 * 100 / (2 * two_pi)) / 12) < 1d-12, 'charge of a metal')
    call check(rbse2d_set_wall(solver, 0_c_size_t, rbse2d_wall(kind=RBSE2D_WALL_METAL)) &
      == RBSE2D_ERROR_INVALID_INPUT, 'a metal without a side')
    call check_ok(rbse2d_clear_walls(solver))
  end subroutine

  ! With both charges marked, the matrix and the potentials each give the dipole's energy.
  subroutine electrodes()
    integer(c_int8_t), target :: marks(2)
    real(c_double) :: potentials(2), matrix(2, 2)
    type(rbse2d_electrodes) :: marked
    marks = 1
    marked = rbse2d_electrodes(marks=c_loc(marks), least_charge=1)
    call check_ok(rbse2d_prepare_electrodes(solver, system, marked))
    call check_ok(rbse2d_electrode_potentials(solver, system, marked, RBSE2D_FROM_ELECTRODES, &
      potentials))
    call check_ok(rbse2d_electrode_matrix(solver, system, 0_c_size_t, 2_c_size_t, matrix))
    call check(all(abs(potentials - dipole_energy * charges) < 1d-8), 'potentials of electrodes')
    call check(all(abs(matmul(charges, matrix) - dipole_energy * charges) < 1d-8), 'matrix')
    call check(rbse2d_electrode_matrix(solver, system, 1_c_size_t, 2_c_size_t, matrix) &
      == RBSE2D_ERROR_INVALID_INPUT, 'rows count from 0')
  end subroutine

  ! Two identical ranks double every charge, and so the force on each.
  subroutine reduction()
    integer, target :: ranks
    procedure(rbse2d_reduce_fn), pointer :: reduce
    ranks = 2
    reduce => reduce_over_twins
    options%reduce = c_funloc(reduce)
    options%reduce_context = c_loc(ranks)
    call check_ok(rbse2d_init(options, solver))
    call check_ok(rbse2d_compute(solver, system, rbse2d_outputs(forces=c_loc(forces))))
    call check(abs(forces(3, 1) - 2 * dipole_force) < 1d-9, 'reduction')
    call rbse2d_free(solver)
  end subroutine

  ! The two charges as atoms of two types, of which only the unlike pair has a well.
  subroutine pair_engine()
    real(c_double), target :: epsilons(2, 2), sigmas(2, 2), cutoffs(2, 2), well
    integer(c_int32_t), target :: types(2)
    type(rbse2d_pair_atoms) :: atoms
    character(:), allocatable :: text
    type(c_ptr) :: pairs
    epsilons = 0
    epsilons(2, 1) = 3
    sigmas = 10 / 2**(1 / 6d0)
    cutoffs = 11
    types = [0, 1]
    call check_ok(rbse2d_pairs_init(1_c_size_t, pairs))
    call check_ok(rbse2d_pairs_set_coulomb(pairs, rbse2d_coulomb(prefactor=2, alpha=0.1d0, cutoff=11)))
    call check_ok(rbse2d_pairs_set_types(pairs, rbse2d_pair_types(count=2, &
      epsilons=c_loc(epsilons), sigmas=c_loc(sigmas), cutoffs=c_loc(cutoffs))))
    atoms = rbse2d_pair_atoms(count=2, positions=c_loc(positions), charges=c_loc(charges), &
      types=c_loc(types), flags=RBSE2D_PAIRS_DOUBLE)
    call check_ok(rbse2d_pairs_compute(pairs, atoms, rbse2d_pair_outputs( &
      coulomb_energy=c_loc(energy), lennard_jones_energy=c_loc(well))))
    call check(abs(energy + 2 * erfc(1d0) / 10) < 1d-12 .and. abs(well + 3) < 1d-12, 'pair energies')
    call check_ok(rbse2d_pairs_describe(pairs, text))
    call check(index(text, 'double') > 0, 'description of the engine')

    types = [1, 2]
    call check(rbse2d_pairs_compute(pairs, atoms, rbse2d_pair_outputs()) &
      == RBSE2D_ERROR_INVALID_INPUT, 'types count from 0')
    call rbse2d_pairs_free(pairs)
  end subroutine

end program
