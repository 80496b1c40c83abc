! What the Fortran tests share.
module checks
  use, intrinsic :: iso_c_binding
  use rbse2d
  implicit none
  private
  public :: check, check_ok, reduce_over_twins

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(2a)', 'failed: ', what
    error stop 1
  end subroutine

  subroutine check_ok(status)
    integer(c_int32_t), intent(in) :: status
    call check(status == RBSE2D_OK, rbse2d_last_error())
  end subroutine

  ! The reduction over as many identical ranks as the context says.
  integer(c_int32_t) function reduce_over_twins(context, values, count, operation) bind(c)
    type(c_ptr), value :: context
    integer(c_size_t), value :: count
    real(c_double), intent(inout) :: values(count)
    integer(c_int32_t), value :: operation
    integer, pointer :: ranks
    call c_f_pointer(context, ranks)
    if (operation == RBSE2D_REDUCE_SUM) values = ranks * values
    reduce_over_twins = 0
  end function

end module
