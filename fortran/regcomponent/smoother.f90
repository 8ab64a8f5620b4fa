! The fixed-interval smoother of every component, for every column of the filter.
!
! It is de Jong's backward recursion for r and N, which inverts no matrix. As in the filter, one array
! holds N and, below it, r for each column. The diffuse starting values are left to the caller, who
! treats their columns as regressors.
module arima_smoother
  use kinds, only: dp
  use status_codes, only: status_ok, status_no_memory
  use arima_model, only: model_type, is_observed
  use arima_filter, only: filter_type, run_filter, turn, tidy, tidy_interval
  implicit none
  private
  public :: smooth_columns

contains

  ! Entry 0 along the second axis is the scaled sum of the components. It means nothing where the period
  ! is observed.
  subroutine smooth_columns(filter, model, means, variances, status, place)
    type(filter_type), intent(inout) :: filter
    type(model_type), intent(in) :: model
    real(dp), intent(out) :: means(:, 0:, :), variances(0:, :)  ! (column, component, period)
    integer, intent(out) :: status, place

    real(dp), allocatable :: moments(:, :, :), f(:), back(:, :)
    real(dp) :: gain(filter%rows)
    integer :: t, j, m

    m = filter%m
    place = 0
    allocate (moments(filter%rows, 0:model%components, model%n), f(model%n), back(filter%rows, m), &
              stat=status)
    if (status /= 0) then
      status = status_no_memory
      return
    end if
    call run_filter(filter, model, 1, model%n, model%components, moments, f, status, place)
    if (status /= status_ok) return
    back = 0
    do t = model%n, 1, -1
      call retreat(filter, model, back)
      call turn(filter%rows, m, back)
      call retreat(filter, model, back(1:m, :))
      if (mod(t, tidy_interval) == 0) call tidy(filter%rows, m, back)
      if (is_observed(model, t)) call take_in(filter, model%h(:, t), moments(:, 0, t), f(t), back)
      variances(0, t) = f(t)
      do j = 1, model%components
        variances(j, t) = moments(filter%head(j), j, t)
      end do
      do j = 0, model%components
        call combine(filter%rows, m, back, moments(1:m, j, t), gain)
        means(:, j, t) = moments(m + 1:, j, t) + gain(m + 1:)
        variances(j, t) = variances(j, t) - dot_product(moments(1:m, j, t), gain(1:m))
      end do
      call forget(filter, model, t, back)
    end do
  end subroutine smooth_columns

  ! Apply the transposed transition to each row.
  pure subroutine retreat(filter, model, x)
    type(filter_type), intent(in) :: filter
    type(model_type), intent(in) :: model
    real(dp), intent(inout) :: x(:, :)

    real(dp) :: total(size(x, 1))
    integer :: i, j

    do j = 1, model%components
      total = 0
      do i = filter%head(j + 1) - 1, filter%head(j), -1
        total = total + filter%slope(i) * x(:, i)
        if (i > filter%head(j)) x(:, i) = x(:, i - 1)
      end do
      x(:, filter%head(j)) = total
    end do
    do j = 1, model%components
      if (model%feeds(j) == 0) cycle
      total = x(:, filter%head(model%feeds(j)))
      x(:, filter%head(j)) = x(:, filter%head(j)) + total
    end do
  end subroutine retreat

  ! With K = u / f: r += Z (v / f - K'r) and N = (I - Z K') N (I - K Z') + Z Z' / f.
  ! The second factor is applied to the rounded result of the first, and so removes its error. Multiplied
  ! out, the product would lose all accuracy after a long gap.
  pure subroutine take_in(filter, h, u, f, back)
    type(filter_type), intent(in) :: filter
    real(dp), intent(in) :: h(:), u(filter%rows), f
    real(dp), intent(inout) :: back(filter%rows, filter%m)

    real(dp) :: w(filter%rows)
    integer :: j, m

    m = filter%m
    call combine(filter%rows, m, back, u, w)
    w(m + 1:) = w(m + 1:) + u(m + 1:)
    do j = 1, size(h)
      back(:, filter%head(j)) = back(:, filter%head(j)) - (h(j) / f) * w
    end do
    w(1:m) = matmul(u(1:m), back(1:m, :))
    w(filter%head(:size(h))) = w(filter%head(:size(h))) - h
    do j = 1, size(h)
      back(filter%head(j), :) = back(filter%head(j), :) - (h(j) / f) * w(1:m)
    end do
  end subroutine take_in

  ! Nothing after a component's break says anything about its states before.
  pure subroutine forget(filter, model, t, back)
    type(filter_type), intent(in) :: filter
    type(model_type), intent(in) :: model
    integer, intent(in) :: t
    real(dp), intent(inout) :: back(:, :)

    integer :: i, j

    do i = 1, size(model%break_time)
      if (model%break_time(i) /= t) cycle
      j = model%break_component(i)
      back(:, filter%head(j):filter%head(j + 1) - 1) = 0
      back(filter%head(j):filter%head(j + 1) - 1, :) = 0
    end do
  end subroutine forget

  pure subroutine combine(rows, m, x, weights, total)
    integer, intent(in) :: rows, m
    real(dp), intent(in) :: x(rows, m), weights(m)
    real(dp), intent(out) :: total(rows)

    integer :: i

    total = 0
    do i = 1, m
      total = total + weights(i) * x(:, i)
    end do
  end subroutine combine

end module arima_smoother
