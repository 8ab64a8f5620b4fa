! The kinds that the kernels use, and the special value that Fortran 95 has no intrinsic for.
module kinds
  implicit none
  private
  public :: dp, i1, i8, quiet_nan

  integer, parameter :: dp = selected_real_kind(15, 307)
  integer, parameter :: i1 = selected_int_kind(2)
  integer, parameter :: i8 = selected_int_kind(18)

contains

  ! A quiet NaN, from its bits: the compiler refuses to fold 0/0.
  pure function quiet_nan() result(nan)
    real(dp) :: nan

    nan = transfer(9221120237041090560_i8, 1.0_dp)
  end function quiet_nan

end module kinds
