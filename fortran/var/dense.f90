! The small dense factorisations behind estimation.
module var_dense
  use kinds, only: dp
  implicit none
  private
  public :: dot, orthogonalise, back_substitute, cholesky, invert_from_factor

contains

  ! An inner product in eight partial sums, which the compiler may not form on its own.
  pure real(dp) function dot(n, a, b)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n)

    real(dp) :: part(8)
    integer :: i, whole

    whole = n - mod(n, 8)
    part = 0
    do i = 1, whole, 8
      part = part + a(i:i + 7) * b(i:i + 7)
      if (i + 8 > whole) exit  ! a second way out keeps the compiler from vectorising across trips
    end do
    part(1:4) = part(1:4) + part(5:8)
    dot = (part(1) + part(3)) + (part(2) + part(4))
    do i = whole + 1, n
      dot = dot + a(i) * b(i)
    end do
  end function dot

  ! a = q r by modified Gram-Schmidt, whose r is as accurate as Householder's; q replaces a. A column
  ! that is all rounding error once those before it are taken out gets zeros in q and in its row of r.
  pure subroutine orthogonalise(rows, columns, a, r)
    integer, intent(in) :: rows, columns
    real(dp), intent(inout) :: a(rows, columns)
    real(dp), intent(out) :: r(:, :)  ! at least columns by columns

    real(dp), parameter :: negligible = 1.0e-14_dp
    real(dp) :: norm, share
    integer :: i, j

    r = 0
    do j = 1, columns
      norm = sqrt(dot(rows, a(:, j), a(:, j)))
      if (norm <= negligible * sqrt(sum(r(1:j - 1, j)**2))) then
        a(:, j) = 0
        cycle
      end if
      r(j, j) = norm
      a(:, j) = a(:, j) * (1 / norm)
      do i = j + 1, columns
        share = dot(rows, a(:, j), a(:, i))
        r(j, i) = share
        a(:, i) = a(:, i) - share * a(:, j)
      end do
    end do
  end subroutine orthogonalise

  ! Solve r x = b in place, for the leading upper triangle of r.
  pure subroutine back_substitute(r, b)
    real(dp), intent(in) :: r(:, :)
    real(dp), intent(inout) :: b(:)

    integer :: j

    do j = size(b), 1, -1
      b(j) = b(j) / r(j, j)
      b(1:j - 1) = b(1:j - 1) - b(j) * r(1:j - 1, j)
    end do
  end subroutine back_substitute

  ! The upper factor of a = u'u.
  pure subroutine cholesky(n, a, u, place)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n, n)
    real(dp), intent(out) :: u(n, n)
    integer, intent(out) :: place  ! the first pivot that is not finite and above zero, or 0

    real(dp) :: pivot
    integer :: i

    u = 0
    do place = 1, n
      do i = 1, place - 1
        u(i, place) = (a(i, place) - dot(i - 1, u(:, i), u(:, place))) / u(i, i)
      end do
      pivot = a(place, place) - dot(place - 1, u(:, place), u(:, place))
      if (.not. (pivot > 0 .and. pivot <= huge(pivot))) return
      u(place, place) = sqrt(pivot)
    end do
    place = 0
  end subroutine cholesky

  ! The inverse of u'u.
  pure subroutine invert_from_factor(n, u, inverse)
    integer, intent(in) :: n
    real(dp), intent(in) :: u(n, n)
    real(dp), intent(out) :: inverse(n, n)

    integer :: i, j

    inverse = 0
    do j = 1, n
      inverse(j, j) = 1
      do i = j, n
        inverse(i, j) = (inverse(i, j) - dot(i - 1, u(:, i), inverse(:, j))) / u(i, i)
      end do
      call back_substitute(u, inverse(:, j))
    end do
  end subroutine invert_from_factor

end module var_dense
