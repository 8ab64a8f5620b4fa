! Gaussian maximum likelihood for n equations on the same k regressors, some coefficients pinned.
!
! All that the likelihood needs is the triangle of [X Y] = Q [R11 R12; 0 R22]: the residual sum of
! squares is D'D + R22'R22, with the misfit D = R12 - R11 B. Without pins D = 0. With pins, GLS and the
! covariance take turns. Each equation's free regressors are first made orthonormal, so the GLS normal
! equations are no worse conditioned than the residuals' correlation matrix, and conjugate gradients
! solve them without ever forming them.
module var_regression
  use kinds, only: dp
  use status_codes, only: status_ok, status_no_memory, status_not_positive_definite, status_singular
  use var_dense, only: dot, orthogonalise, back_substitute, cholesky, invert_from_factor
  implicit none
  private
  public :: var_solve

  ! Iteration ends when no coefficient moves by more than this many of its standard errors.
  real(dp), parameter :: tolerance = 1.0e-10_dp

contains

  subroutine var_solve(k, n, nobs, r, pins, rounds, b, covariance, factor, settled, status, place)
    integer, intent(in) :: k, n, nobs
    real(dp), intent(in) :: r(k + n, k + n)
    real(dp), intent(in) :: pins(k, n)           ! NaN where a coefficient is free
    integer, intent(in) :: rounds                ! of GLS, at most
    real(dp), intent(out) :: b(k, n), covariance(n, n)
    real(dp), intent(out) :: factor(n, n)        ! upper Cholesky factor of the covariance
    logical, intent(out) :: settled              ! whether the iteration converged
    integer, intent(out) :: status, place        ! place is an equation

    integer :: i

    settled = .true.
    place = 0
    if (any(pins == pins)) then
      call solve_pinned(k, n, nobs, r, pins, rounds, b, covariance, factor, settled, status, place)
      return
    end if
    do i = 1, k
      status = status_singular
      if (r(i, i) == 0) return
    end do
    b = r(1:k, k + 1:)
    do i = 1, n
      call back_substitute(r, b(:, i))
    end do
    call residual_covariance(b(1:0, :), r(k + 1:, k + 1:), nobs, covariance, factor, status, place)
  end subroutine var_solve

  pure subroutine residual_covariance(misfit, r22, nobs, covariance, factor, status, place)
    real(dp), intent(in) :: misfit(:, :), r22(:, :)
    integer, intent(in) :: nobs
    real(dp), intent(out) :: covariance(size(r22, 1), size(r22, 1)), factor(size(r22, 1), size(r22, 1))
    integer, intent(out) :: status, place

    integer :: i, j

    do j = 1, size(r22, 1)
      do i = 1, j
        covariance(i, j) = (sum(misfit(:, i) * misfit(:, j)) + sum(r22(1:i, i) * r22(1:i, j))) / nobs
        covariance(j, i) = covariance(i, j)
      end do
    end do
    call cholesky(size(r22, 1), covariance, factor, place)
    status = merge(status_ok, status_not_positive_definite, place == 0)
  end subroutine residual_covariance

  subroutine solve_pinned(k, n, nobs, r, pins, rounds, b, covariance, factor, settled, status, place)
    integer, intent(in) :: k, n, nobs, rounds
    real(dp), intent(in) :: r(k + n, k + n), pins(k, n)
    real(dp), intent(out) :: b(k, n), covariance(n, n), factor(n, n)
    logical, intent(out) :: settled
    integer, intent(out) :: status, place

    integer, parameter :: c = 1, misfit = 2  ! pages of work: the coefficients on the bases, and D
    real(dp), allocatable :: basis(:, :, :), triangle(:, :, :)  ! each equation's free columns of R11
    real(dp), allocatable :: precision(:, :), work(:, :, :)
    integer :: free(n), i, round, failed

    settled = .false.
    place = 0
    status = status_no_memory
    allocate (basis(k, k, n), stat=failed)
    if (failed /= 0) return
    allocate (triangle(k, k, n), stat=failed)
    if (failed /= 0) return
    allocate (work(k, n, 6), stat=failed)
    if (failed /= 0) return
    allocate (precision(n, n), stat=failed)
    if (failed /= 0) return

    work = 0
    do place = 1, n
      call start_equation(k, r(1:k, 1:k), r(1:k, k + place), pins(:, place), free(place), &
                          basis(:, :, place), triangle(:, :, place), work(:, place, c), &
                          work(:, place, misfit), status)
      if (status /= status_ok) return
    end do
    do round = 0, rounds
      call residual_covariance(work(:, :, misfit), r(k + 1:, k + 1:), nobs, covariance, factor, status, place)
      if (status /= status_ok) return
      if (settled .or. round == rounds) exit
      call invert_from_factor(n, factor, precision)
      call gls(k, n, free, basis, precision, work(:, :, c), work(:, :, misfit), work(:, :, 3), &
               work(:, :, 4), work(:, :, 5), work(:, :, 6), settled)
    end do
    do i = 1, n
      call back_substitute(triangle(:, :, i), work(1:free(i), i, c))
      call fill_free(pins(:, i), work(:, i, c), b(:, i))
    end do
  end subroutine solve_pinned

  ! Least squares for one equation on its free regressors.
  pure subroutine start_equation(k, r11, r12, pins, free, basis, triangle, c, misfit, status)
    integer, intent(in) :: k
    real(dp), intent(in) :: r11(:, :), r12(:), pins(k)
    integer, intent(out) :: free
    real(dp), intent(out) :: basis(k, k), triangle(k, k), misfit(k)
    real(dp), intent(inout) :: c(k)
    integer, intent(out) :: status

    integer :: j

    free = 0
    misfit = r12
    do j = 1, k
      if (pins(j) == pins(j)) then
        misfit = misfit - pins(j) * r11(:, j)
      else
        free = free + 1
        basis(:, free) = r11(:, j)
      end if
    end do
    call orthogonalise(k, free, basis, triangle)
    status = status_singular
    do j = 1, free
      if (triangle(j, j) == 0) return
      c(j) = dot(k, basis(:, j), misfit)
      misfit = misfit - c(j) * basis(:, j)
    end do
    status = status_ok
  end subroutine start_equation

  pure subroutine fill_free(pins, values, b)
    real(dp), intent(in) :: pins(:), values(:)
    real(dp), intent(out) :: b(:)

    integer :: j, used

    b = pins
    used = 0
    do j = 1, size(pins)
      if (pins(j) == pins(j)) cycle
      used = used + 1
      b(j) = values(used)
    end do
  end subroutine fill_free

  ! Minimise trace(D precision D') over c by conjugate gradients, preconditioned by precision's diagonal.
  pure subroutine gls(k, n, free, basis, precision, c, misfit, slope, direction, change, weighted, settled)
    integer, intent(in) :: k, n, free(n)
    real(dp), intent(in) :: basis(k, k, n), precision(n, n)
    real(dp), intent(inout) :: c(k, n), misfit(k, n)
    real(dp), intent(out) :: slope(k, n), direction(k, n), change(k, n), weighted(k, n)  ! work
    logical, intent(out) :: settled

    real(dp) :: size_now, size_before, enough, length
    integer :: i, j, step

    slope = 0
    direction = 0
    size_before = 1
    enough = 0
    do step = 0, 2 * sum(free) + 10
      call weigh(misfit, weighted)
      size_now = 0
      do i = 1, n
        do j = 1, free(i)
          slope(j, i) = dot(k, basis(:, j, i), weighted(:, i)) / precision(i, i)
        end do
        size_now = size_now + precision(i, i) * dot(k, slope(:, i), slope(:, i))
      end do
      if (step == 0) then
        ! Rounding puts a floor under the slope, in proportion to the weighted misfit.
        enough = 0
        do i = 1, n
          enough = enough + precision(i, i) * dot(k, misfit(:, i), misfit(:, i))
        end do
        enough = max(tolerance**2, 1.0e-28_dp * enough * k)
        settled = size_now <= enough
        enough = max(enough, 1.0e-6_dp * size_now)  ! the covariance is about to move anyway
      end if
      if (.not. size_now > enough) exit
      direction = slope + (size_now / size_before) * direction
      size_before = size_now
      change = 0
      do i = 1, n
        do j = 1, free(i)
          change(:, i) = change(:, i) + direction(j, i) * basis(:, j, i)
        end do
      end do
      call weigh(change, weighted)
      length = size_now / dot(k * n, change, weighted)
      c = c + length * direction
      misfit = misfit - length * change
    end do

  contains

    pure subroutine weigh(d, product)
      real(dp), intent(in) :: d(k, n)
      real(dp), intent(out) :: product(k, n)

      integer :: row, column

      product = 0
      do column = 1, n
        do row = 1, n
          product(:, column) = product(:, column) + precision(row, column) * d(:, row)
        end do
      end do
    end subroutine weigh

  end subroutine gls

end module var_regression
