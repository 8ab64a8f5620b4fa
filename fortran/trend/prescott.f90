! Prescott's HPFILT: the Hodrick-Prescott trend from two Kalman passes, one forward and one backward.
!
! The state is (x(t), x(t-1)) with transition [2 -1; 1 0], disturbance variance 1/s on its first
! element and observation variance 1. The model reads the same in reversed time, so both passes share
! one covariance pass.
module prescott
  use kinds, only: dp
  implicit none
  private
  public :: prescott_covariance

contains

  ! The inverse of the predicted covariance at t = 3..n, which depends on n and s alone.
  pure subroutine prescott_covariance(n, s, v)
    integer, intent(in) :: n
    real(dp), intent(in) :: s         ! lambda
    real(dp), intent(out) :: v(3, n)  ! elements (1,1), (1,2) and (2,2); zero at t = 1, 2

    real(dp) :: q, f11, f12, f22, det_f, p11, p12, p22, det_p, shrink
    integer :: t

    ! Beyond these bounds the trend is the data, or the straight line, to the last bit.
    q = 1 / min(max(s, 1.0e-60_dp), 1.0e60_dp)
    v(:, 1:min(n, 2)) = 0
    f11 = 1
    f12 = 0
    f22 = 1
    det_f = 1
    do t = 3, n
      p11 = 4 * (f11 - f12) + f22 + q
      p12 = 2 * f11 - f12
      p22 = f11
      ! The transition has determinant 1, so the determinants have a recursion free of cancellation.
      det_p = det_f + q * f11
      v(1, t) = p22 / det_p
      v(2, t) = -p12 / det_p
      v(3, t) = p11 / det_p
      shrink = 1 / (p11 + 1)
      f11 = p11 * shrink
      f12 = p12 * shrink
      f22 = (p22 + det_p) * shrink
      det_f = det_p * shrink
    end do
  end subroutine prescott_covariance

end module prescott
