! The Kalman filter of a sum of ARIMA components, on several columns at once.
!
! Component j has a companion block of max(p + d, q + 1) states, the first of which, its head, is the
! component itself. One array holds, for each state, its covariances with all states and then its mean
! under each column, so the update and the transition are the same vector operations on both. The
! columns are one for each diffuse starting value (de Jong's augmented filter), the regressors and the
! series.
module arima_filter
  use kinds, only: dp
  use status_codes, only: status_ok, status_no_memory, status_not_positive_definite, status_not_stationary
  use arima_polynomials, only: stationary_covariance
  use arima_model, only: model_type, expand, deviation, ar_factor, diff_factor, ma_factor
  implicit none
  private
  public :: filter_type, open_filter, close_filter, start_filter, run_filter, advance, turn, tidy

  type :: filter_type
    integer :: m     ! states
    integer :: rows  ! states and columns
    real(dp) :: spread
    integer, pointer :: head(:)           ! the first state of each block, and m + 1
    real(dp), pointer :: slope(:)         ! the first column of each companion block
    real(dp), pointer :: noise(:)         ! each state's response to its component's disturbance
    real(dp), pointer :: settled(:, :)    ! the stationary covariance of the ARMA parts
    real(dp), pointer :: state(:, :)      ! rows by m
  end type filter_type

  ! Periods between two calls of tidy.
  integer, parameter, public :: tidy_interval = 16

contains

  ! Allocate a filter. Call close_filter afterwards, whatever the status.
  subroutine open_filter(filter, model, status)
    type(filter_type), intent(out) :: filter
    type(model_type), intent(in) :: model
    integer, intent(out) :: status

    integer :: j, m

    m = sum(max(model%p + model%d, model%q + 1))
    filter%m = m
    filter%rows = m + model%diffuse + model%columns
    nullify (filter%head, filter%slope, filter%noise, filter%settled, filter%state)
    allocate (filter%head(model%components + 1), filter%slope(m), filter%noise(m), filter%settled(m, m), &
              filter%state(filter%rows, m), stat=status)
    if (status /= 0) then
      status = status_no_memory
      return
    end if
    filter%head(1) = 1
    do j = 1, model%components
      filter%head(j + 1) = filter%head(j) + max(model%p(j) + model%d(j), model%q(j) + 1)
    end do
  end subroutine open_filter

  subroutine close_filter(filter)
    type(filter_type), intent(inout) :: filter

    if (associated(filter%head)) deallocate (filter%head)
    if (associated(filter%slope)) deallocate (filter%slope)
    if (associated(filter%noise)) deallocate (filter%noise)
    if (associated(filter%settled)) deallocate (filter%settled)
    if (associated(filter%state)) deallocate (filter%state)
  end subroutine close_filter

  ! Set the system for some parameters, and the state to its distribution at the first period.
  !
  ! As a polynomial in B, a block's state is that of its stationary ARMA part plus ar(B) c(B), where the d
  ! coefficients of c are diffuse. They also get a finite variance, which changes no result but keeps
  ! every prediction variance positive when a component's own is zero.
  subroutine start_filter(filter, model, values, status)
    type(filter_type), intent(inout) :: filter
    type(model_type), intent(in) :: model
    real(dp), intent(in) :: values(:)
    integer, intent(out) :: status

    real(dp) :: ar(0:filter%m), ma(0:filter%m), sigma
    integer :: i, j, k, a, b, p, q, row
    logical :: stationary

    filter%spread = 0
    do j = 1, model%components
      filter%spread = filter%spread + deviation(model, values, j)**2
    end do
    filter%state = 0
    row = filter%m
    status = status_not_stationary
    do j = 1, model%components
      a = filter%head(j)
      b = filter%head(j + 1) - 1
      ar = 0
      ar(0) = 1
      ma = ar
      p = 0
      q = 0
      call expand(model, values, j, ar_factor, p, ar)
      call expand(model, values, j, ma_factor, q, ma)
      call stationary_covariance(p, q, b - a + 1, ar, ma, filter%settled(a:b, a:b), stationary)
      if (.not. stationary) return
      sigma = deviation(model, values, j)
      filter%settled(a:b, a:b) = sigma**2 * filter%settled(a:b, a:b)
      filter%state(a:b, a:b) = filter%settled(a:b, a:b)
      filter%noise(a:b) = sigma * ma(0:b - a)
      do i = a, a + model%d(j) - 1
        row = row + 1
        filter%state(row, i:i + p) = ar(0:p)
        do k = 0, p
          filter%state(i:i + p, i + k) = filter%state(i:i + p, i + k) + filter%spread * ar(k) * ar(0:p)
        end do
      end do
      call expand(model, values, j, diff_factor, p, ar)
      filter%slope(a:b) = -ar(1:b - a + 1)
    end do
    status = status_ok
  end subroutine start_filter

  ! Filter the periods first..last.
  !
  ! moments(:, 0, t) holds the predicted covariances of the states with the observation, then each
  ! column's prediction, less its value if the period is observed. With kept = components,
  ! moments(:, j, t) holds the covariances and the predictions of component j.
  subroutine run_filter(filter, model, first, last, kept, moments, variance, status, place)
    type(filter_type), intent(inout) :: filter
    type(model_type), intent(in) :: model
    integer, intent(in) :: first, last, kept
    real(dp), intent(out) :: moments(filter%rows, 0:kept, first:last)
    real(dp), intent(out) :: variance(first:last)  ! of the prediction
    integer, intent(out) :: status, place

    call recur(model, filter%rows, filter%m, model%components, filter%head, model%feeds, filter%slope, &
               filter%noise, filter%state)

  contains

    ! Explicit shapes tell the compiler that the arrays are contiguous and distinct.
    subroutine recur(model, rows, m, blocks, head, feeds, slope, noise, state)
      type(model_type), intent(in) :: model
      integer, intent(in) :: rows, m, blocks, head(blocks + 1), feeds(blocks)
      real(dp), intent(in) :: slope(m), noise(m)
      real(dp), intent(inout) :: state(rows, m)

      real(dp) :: u(rows), work(rows), h(blocks), f
      integer :: t, i, j, a, b, c

      c = model%columns
      status = status_not_positive_definite
      do t = first, last
        place = t
        do i = 1, size(model%break_time)
          if (model%break_time(i) /= t) cycle
          a = head(model%break_component(i))
          b = head(model%break_component(i) + 1) - 1
          state(:, a:b) = 0
          state(a:b, :) = 0
          state(a:b, a:b) = filter%settled(a:b, a:b)
        end do
        h = model%h(:, t)
        u = h(1) * state(:, 1)
        do j = 2, blocks
          u = u + h(j) * state(:, head(j))
        end do
        f = 0
        do j = 1, blocks
          f = f + h(j) * u(head(j))
        end do
        do j = 1, kept
          moments(:, j, t) = state(:, head(j))
        end do
        if (model%series(c, t) == model%series(c, t)) then
          if (.not. f > 1.0e-15_dp * filter%spread * sum(h**2)) return
          u(rows - c + 1:) = u(rows - c + 1:) - model%series(:, t)
          work = u * (1 / f)
          do i = 1, m
            state(:, i) = state(:, i) - u(i) * work
          end do
        end if
        moments(:, 0, t) = u
        variance(t) = f
        call advance(rows, rows, m, blocks, head, feeds, slope, state, work)
        call turn(rows, m, state)
        call advance(m, rows, m, blocks, head, feeds, slope, state, work)
        do j = 1, blocks
          a = head(j)
          b = a + model%q(j)
          do i = a, b
            if (noise(i) /= 0) state(a:b, i) = state(a:b, i) + noise(i) * noise(a:b)
          end do
        end do
        if (mod(t, tidy_interval) == 0) call tidy(rows, m, state)
      end do
      status = status_ok
    end subroutine recur

  end subroutine run_filter

  ! Apply the transition to the first `used` rows of an array with one column a state.
  pure subroutine advance(used, rows, m, blocks, head, feeds, slope, x, work)
    integer, intent(in) :: used, rows, m, blocks, head(blocks + 1), feeds(blocks)
    real(dp), intent(in) :: slope(m)
    real(dp), intent(inout) :: x(rows, m)
    real(dp), intent(out) :: work(used)

    integer :: i, j, k, a, b

    do j = 1, blocks
      if (feeds(j) == 0) cycle
      a = head(feeds(j))
      b = head(j)
      do k = 1, used
        x(k, a) = x(k, a) + x(k, b)
      end do
    end do
    do j = 1, blocks
      a = head(j)
      b = head(j + 1) - 1
      if (a == b) then
        if (slope(a) /= 1) x(1:used, a) = slope(a) * x(1:used, a)
        cycle
      end if
      work = x(1:used, a)
      do i = a, b - 1
        x(1:used, i) = x(1:used, i + 1) + slope(i) * work
      end do
      x(1:used, b) = slope(b) * work
    end do
  end subroutine advance

  ! Transpose the leading square.
  pure subroutine turn(rows, m, x)
    integer, intent(in) :: rows, m
    real(dp), intent(inout) :: x(rows, m)

    real(dp) :: swap
    integer :: i, k

    do k = 2, m
      do i = 1, k - 1
        swap = x(i, k)
        x(i, k) = x(k, i)
        x(k, i) = swap
      end do
    end do
  end subroutine turn

  ! Restore the symmetry of the leading square, since unit roots would let rounding errors pile up, and
  ! clear what has decayed to nothing before it turns subnormal and slow.
  pure subroutine tidy(rows, m, x)
    integer, intent(in) :: rows, m
    real(dp), intent(inout) :: x(rows, m)

    integer :: i, k

    do k = 2, m
      do i = 1, k - 1
        x(i, k) = (x(i, k) + x(k, i)) / 2
        x(k, i) = x(i, k)
      end do
    end do
    x = merge(0.0_dp, x, abs(x) < 1.0e-100_dp)
  end subroutine tidy

end module arima_filter
