! The Fortran 2008 interface to rbse2d. Compile this file with your program.
!
! It mirrors rbse2d.h, which documents every type and call. The differences:
!  - A solver or a pair engine is a type(c_ptr). Strings are Fortran strings.
!  - Each type starts zeroed, with its struct_size set; options still need rbse2d_default_options.
!  - Arrays are contiguous targets, passed with c_loc: positions(3, count), virials(6, count).
!  - Names ignore case, so the constant RBSE2D_ABI_VERSION is RBSE2D_MODULE_ABI_VERSION here.
! Every index, type and rank starts at 0, as in C.
module rbse2d
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: rbse2d_reduce_fn, rbse2d_abi_version, rbse2d_version, rbse2d_last_error
  public :: rbse2d_default_options, rbse2d_init, rbse2d_free
  public :: rbse2d_prepare, rbse2d_compute, rbse2d_set_max_noise, rbse2d_get_report, rbse2d_describe
  public :: rbse2d_set_wall, rbse2d_add_wall_wave, rbse2d_add_wall_map, rbse2d_add_wall_map_file
  public :: rbse2d_clear_walls, rbse2d_describe_map_file, rbse2d_exchange_fn, rbse2d_set_exchange
  public :: rbse2d_pairs_init, rbse2d_pairs_free, rbse2d_pairs_set_coulomb, rbse2d_pairs_set_types
  public :: rbse2d_pairs_compute, rbse2d_pairs_describe, rbse2d_get_wall_charge
  public :: rbse2d_prepare_electrodes, rbse2d_electrode_potentials, rbse2d_electrode_matrix

  integer(c_int32_t), parameter, public :: &
    RBSE2D_MODULE_ABI_VERSION = 1, &
    RBSE2D_OK = 0, &
    RBSE2D_ERROR_INVALID_INPUT = 1, &
    RBSE2D_ERROR_NET_CHARGE = 2, &
    RBSE2D_ERROR_ACCURACY = 3, &
    RBSE2D_ERROR_LIMIT = 4, &
    RBSE2D_ERROR_MEMORY = 5, &
    RBSE2D_ERROR_REDUCTION = 6, &
    RBSE2D_ERROR_FILE = 7, &
    RBSE2D_ERROR_INTERNAL = 8, &
    RBSE2D_BATCH_AUTO = 0, &
    RBSE2D_BATCH_ALL = -1, &
    RBSE2D_SAMPLER_STRATIFIED = 0, &
    RBSE2D_SAMPLER_METROPOLIS = 1, &
    RBSE2D_REAL_SPACE = 1, &
    RBSE2D_ALLOW_NET_CHARGE = 2, &
    RBSE2D_ALLOW_SHORT_CUTOFF = 4, &
    RBSE2D_ACCUMULATE = 8, &
    RBSE2D_REDUCE_SUM = 0, &
    RBSE2D_REDUCE_MAX = 1, &
    RBSE2D_PAIRS_SHIFT = 1, &
    RBSE2D_PAIRS_SAME_ATOMS = 2, &
    RBSE2D_PAIRS_DOUBLE = 4, &
    RBSE2D_PAIRS_ACCUMULATE = 8, &
    RBSE2D_EXCLUDE_ALL = 0, &
    RBSE2D_EXCLUDE_SAME_MOLECULE = 1, &
    RBSE2D_EXCLUDE_OTHER_MOLECULES = 2, &
    RBSE2D_WALL_PLAIN = 0, &
    RBSE2D_WALL_DIELECTRIC = 1, &
    RBSE2D_WALL_METAL = 2, &
    RBSE2D_BELOW = -1, &
    RBSE2D_ABOVE = 1, &
    RBSE2D_FROM_OTHERS = 0, &
    RBSE2D_FROM_ELECTRODES = 1

  ! The bytes of a size or a pointer. A type cannot name its own size.
  integer(c_size_t), parameter :: word = storage_size(0_c_size_t) / 8

  type, bind(c), public :: rbse2d_options
    integer(c_size_t) :: struct_size = 3 * word + 88
    real(c_double) :: accuracy = 0, prefactor = 0, cutoff = 0, alpha = 0, max_noise = 0
    integer(c_int64_t) :: seed = 0
    integer(c_int32_t) :: batch = 0, sampler = 0, threads = 0, flags = 0
    type(c_funptr) :: reduce = c_null_funptr
    type(c_ptr) :: reduce_context = c_null_ptr
    real(c_double) :: potential_accuracy = 0, max_cutoff = 0, min_cutoff = 0
  end type

  type, bind(c), public :: rbse2d_system
    integer(c_size_t) :: struct_size = 7 * word + 64
    integer(c_size_t) :: count = 0
    type(c_ptr) :: positions = c_null_ptr, charges = c_null_ptr
    real(c_double) :: cell(4) = 0, origin(2) = 0
    integer(c_int64_t) :: step = 0
    integer(c_size_t) :: ghost_count = 0
    type(c_ptr) :: ghost_positions = c_null_ptr, ghost_charges = c_null_ptr
    real(c_double) :: ghost_reach = 0
  end type

  type, bind(c), public :: rbse2d_outputs
    integer(c_size_t) :: struct_size = 7 * word
    type(c_ptr) :: forces = c_null_ptr, potentials = c_null_ptr
    type(c_ptr) :: energies = c_null_ptr, virials = c_null_ptr
    type(c_ptr) :: energy = c_null_ptr, virial = c_null_ptr
  end type

  type, bind(c), public :: rbse2d_wall
    integer(c_size_t) :: struct_size = word + 64
    real(c_double) :: z = 0, sigma = 0, reference_area = 0
    integer(c_int64_t) :: neutral = 0, kind = 0, side = 0
    real(c_double) :: permittivity = 0, potential = 0
  end type

  type, bind(c), public :: rbse2d_report
    integer(c_size_t) :: struct_size = word + 128
    real(c_double) :: alpha = 0, cutoff = 0, mode_cutoff = 0
    real(c_double) :: error = 0, real_space_error = 0, long_range_error = 0
    real(c_double) :: noise = 0, net_charge = 0
    integer(c_int64_t) :: modes = 0, batch = 0, nodes = 0, exponentials = 0, reduced_bytes = 0
    real(c_double) :: wall_error = 0, potential_error = 0, pair_tolerance = 0
  end type

  type, bind(c), public :: rbse2d_coulomb
    integer(c_size_t) :: struct_size = word + 64
    real(c_double) :: prefactor = 0, alpha = 0, cutoff = 0, tolerance = 0
    real(c_double) :: special_factors(3) = 0, special_reach = 0
  end type

  ! C's rows are columns here, so of table(i, j) only i >= j is read.
  type, bind(c), public :: rbse2d_pair_types
    integer(c_size_t) :: struct_size = 6 * word + 40
    integer(c_size_t) :: count = 0
    type(c_ptr) :: epsilons = c_null_ptr, sigmas = c_null_ptr, cutoffs = c_null_ptr
    type(c_ptr) :: excluded = c_null_ptr
    real(c_double) :: special_factors(3) = 0, switch_start = 0
    integer(c_int64_t) :: flags = 0
  end type

  type, bind(c), public :: rbse2d_pair_atoms
    integer(c_size_t) :: struct_size = 17 * word + 56
    integer(c_size_t) :: count = 0, ghost_count = 0
    type(c_ptr) :: positions = c_null_ptr, charges = c_null_ptr, types = c_null_ptr
    real(c_double) :: cell(4) = 0, skin = 0
    integer(c_int64_t) :: flags = 0
    type(c_ptr) :: ghost_sides = c_null_ptr, ids = c_null_ptr
    type(c_ptr) :: special_counts = c_null_ptr, special_ids = c_null_ptr
    integer(c_size_t) :: special_stride = 0, site_count = 0
    type(c_ptr) :: sites = c_null_ptr
    real(c_double) :: site_weight = 0
    integer(c_size_t) :: rule_count = 0
    type(c_ptr) :: rules = c_null_ptr, groups = c_null_ptr, molecules = c_null_ptr
  end type

  type, bind(c), public :: rbse2d_pair_outputs
    integer(c_size_t) :: struct_size = 8 * word
    type(c_ptr) :: forces = c_null_ptr, potentials = c_null_ptr
    type(c_ptr) :: energies = c_null_ptr, virials = c_null_ptr
    type(c_ptr) :: coulomb_energy = c_null_ptr, lennard_jones_energy = c_null_ptr
    type(c_ptr) :: virial = c_null_ptr
  end type

  type, bind(c), public :: rbse2d_electrodes
    integer(c_size_t) :: struct_size = 2 * word + 8
    type(c_ptr) :: marks = c_null_ptr
    real(c_double) :: least_charge = 0
  end type

  abstract interface
    integer(c_int32_t) function rbse2d_reduce_fn(context, values, count, operation) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_size_t), value :: count
      real(c_double), intent(inout) :: values(count)
      integer(c_int32_t), value :: operation
    end function

    integer(c_int32_t) function rbse2d_exchange_fn(context, send, send_counts, send_offsets, &
        receive, receive_counts, receive_offsets) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_int8_t), intent(in) :: send(*)
      integer(c_int8_t), intent(inout) :: receive(*)
      integer(c_int32_t), intent(in) :: send_counts(*), send_offsets(*)
      integer(c_int32_t), intent(in) :: receive_counts(*), receive_offsets(*)
    end function
  end interface

  interface
    integer(c_int32_t) function rbse2d_abi_version() bind(c)
      import
    end function

    integer(c_int32_t) function rbse2d_default_options(options, struct_size) bind(c)
      import
      type(rbse2d_options), intent(inout) :: options
      integer(c_size_t), value :: struct_size
    end function

    integer(c_int32_t) function rbse2d_init(options, solver) bind(c)
      import
      type(rbse2d_options), intent(in) :: options
      type(c_ptr), intent(out) :: solver
    end function

    integer(c_int32_t) function rbse2d_set_exchange(solver, exchange, context, rank, ranks) bind(c)
      import
      type(c_ptr), value :: solver, context
      type(c_funptr), value :: exchange
      integer(c_int32_t), value :: rank, ranks
    end function

    integer(c_int32_t) function rbse2d_prepare(solver, system) bind(c)
      import
      type(c_ptr), value :: solver
      type(rbse2d_system), intent(in) :: system
    end function

    ! The structs have no intent, so that no compiler takes the arrays behind them as unchanged.
    integer(c_int32_t) function rbse2d_compute(solver, system, outputs) bind(c)
      import
      type(c_ptr), value :: solver
      type(rbse2d_system) :: system
      type(rbse2d_outputs) :: outputs
    end function

    integer(c_int32_t) function rbse2d_get_report(solver, report) bind(c)
      import
      type(c_ptr), value :: solver
      type(rbse2d_report), intent(inout) :: report
    end function

    integer(c_int32_t) function rbse2d_set_max_noise(solver, max_noise) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), value :: max_noise
    end function

    integer(c_int32_t) function rbse2d_set_wall(solver, index, wall) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: index
      type(rbse2d_wall), intent(in) :: wall
    end function

    integer(c_int32_t) function rbse2d_add_wall_wave(solver, index, m1, m2, amplitude, phase) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: index
      integer(c_int32_t), value :: m1, m2
      real(c_double), value :: amplitude, phase
    end function

    integer(c_int32_t) function rbse2d_add_wall_map(solver, index, values, rows, columns) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: index, rows, columns
      real(c_double), intent(in) :: values(columns, rows)
    end function

    integer(c_int32_t) function rbse2d_get_wall_charge(solver, index, charge) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: index
      real(c_double), intent(inout) :: charge
    end function

    integer(c_int32_t) function rbse2d_clear_walls(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    subroutine rbse2d_free(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine
  end interface

  ! The pair engine.
  interface
    integer(c_int32_t) function rbse2d_pairs_init(threads, pairs) bind(c)
      import
      integer(c_size_t), value :: threads
      type(c_ptr), intent(out) :: pairs
    end function

    integer(c_int32_t) function rbse2d_pairs_set_coulomb(pairs, coulomb) bind(c)
      import
      type(c_ptr), value :: pairs
      type(rbse2d_coulomb), intent(in) :: coulomb
    end function

    integer(c_int32_t) function rbse2d_pairs_set_types(pairs, types) bind(c)
      import
      type(c_ptr), value :: pairs
      type(rbse2d_pair_types) :: types
    end function

    integer(c_int32_t) function rbse2d_pairs_compute(pairs, atoms, outputs) bind(c)
      import
      type(c_ptr), value :: pairs
      type(rbse2d_pair_atoms) :: atoms
      type(rbse2d_pair_outputs) :: outputs
    end function

    subroutine rbse2d_pairs_free(pairs) bind(c)
      import
      type(c_ptr), value :: pairs
    end subroutine
  end interface

  ! Electrodes.
  interface
    integer(c_int32_t) function rbse2d_prepare_electrodes(solver, system, electrodes) bind(c)
      import
      type(c_ptr), value :: solver
      type(rbse2d_system) :: system
      type(rbse2d_electrodes) :: electrodes
    end function

    integer(c_int32_t) function rbse2d_electrode_potentials(solver, system, electrodes, source, &
        potentials) bind(c)
      import
      type(c_ptr), value :: solver
      type(rbse2d_system) :: system
      type(rbse2d_electrodes) :: electrodes
      integer(c_int32_t), value :: source
      real(c_double), intent(inout) :: potentials(*)
    end function

    ! The rows are rows(points%count, row_count).
    integer(c_int32_t) function rbse2d_electrode_matrix(solver, points, first_row, row_count, &
        rows) bind(c)
      import
      type(c_ptr), value :: solver
      type(rbse2d_system) :: points
      integer(c_size_t), value :: first_row, row_count
      real(c_double), intent(inout) :: rows(*)
    end function
  end interface

  ! The C side of the calls that take or give a string.
  interface
    type(c_ptr) function c_version() bind(c, name="rbse2d_version")
      import
    end function

    type(c_ptr) function c_last_error() bind(c, name="rbse2d_last_error")
      import
    end function

    type(c_ptr) function c_describe(solver) bind(c, name="rbse2d_describe")
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int32_t) function c_add_wall_map_file(solver, index, path) &
        bind(c, name="rbse2d_add_wall_map_file")
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: index
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int32_t) function c_describe_map_file(solver, path, text) &
        bind(c, name="rbse2d_describe_map_file")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: text
    end function

    integer(c_int32_t) function c_pairs_describe(pairs, text) bind(c, name="rbse2d_pairs_describe")
      import
      type(c_ptr), value :: pairs
      type(c_ptr), intent(inout) :: text
    end function

    integer(c_size_t) function c_length(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  function rbse2d_version() result(text)
    character(:), allocatable :: text
    call copy_string(c_version(), text)
  end function

  function rbse2d_last_error() result(text)
    character(:), allocatable :: text
    call copy_string(c_last_error(), text)
  end function

  function rbse2d_describe(solver) result(text)
    type(c_ptr), intent(in) :: solver
    character(:), allocatable :: text
    call copy_string(c_describe(solver), text)
  end function

  ! Trailing blanks are not part of the path.
  integer(c_int32_t) function rbse2d_add_wall_map_file(solver, index, path) result(status)
    type(c_ptr), intent(in) :: solver
    integer(c_size_t), intent(in) :: index
    character(*), intent(in) :: path
    status = c_add_wall_map_file(solver, index, trim(path) // c_null_char)
  end function

  integer(c_int32_t) function rbse2d_describe_map_file(solver, path, text) result(status)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: path
    character(:), allocatable, intent(out) :: text
    type(c_ptr) :: source
    source = c_null_ptr
    status = c_describe_map_file(solver, trim(path) // c_null_char, source)
    call copy_string(source, text)
  end function

  integer(c_int32_t) function rbse2d_pairs_describe(pairs, text) result(status)
    type(c_ptr), intent(in) :: pairs
    character(:), allocatable, intent(out) :: text
    type(c_ptr) :: source
    source = c_null_ptr
    status = c_pairs_describe(pairs, source)
    call copy_string(source, text)
  end function

  ! A failed call leaves a null pointer, which gives an empty string.
  subroutine copy_string(source, text)
    type(c_ptr), intent(in) :: source
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    if (.not. c_associated(source)) then
      text = ''
      return
    end if
    call c_f_pointer(source, letters, [c_length(source)])
    allocate (character(size(letters)) :: text)
    if (size(letters) > 0) text = transfer(letters, text)
  end subroutine

end module
