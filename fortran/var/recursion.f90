! The VAR filter:  e(t) = L z(t),  y(t) = constant + trend t + beta x(t) + sum of A(j) y(t-j) + e(t).
!
! z, y and e are flat and share their strides, so one routine serves either memory order. A call fills
! paths first..last and touches no others, so threads can share the arrays. No product with a lag is
! skipped for a zero coefficient: a NaN or an infinity anywhere in a path reaches its last period, where
! the caller looks for it.
module var_recursion
  use kinds, only: dp
  use status_codes, only: status_ok, status_no_memory
  use var_tiles, only: i8, lanes, depth, blocks, pack_rows, tile_product, column_product, fetch, store
  implicit none
  private
  public :: var_filter

  ! Where paths are adjacent in memory, a panel of tiles advances together so that reads and writes come
  ! in long runs. This many values of history make a panel.
  integer, parameter :: panel_room = 16384

contains

  subroutine var_filter(n, p, m, steps, paths, pages, length, z_length, ar, factor, exogenous, x, y0, t0, &
                        scaled, in_place, stride, first, last, z, y, e, status)
    integer, intent(in) :: n, p, m, steps, paths  ! series, lags (at least 1), predictors, periods, paths
    integer, intent(in) :: pages                  ! of y0: 1 for all paths, or one each
    integer(i8), intent(in) :: length, z_length
    real(dp), intent(in) :: ar(n * p, n)          ! a column an equation, oldest lag first
    real(dp), intent(in) :: factor(n, n)          ! the transpose of L
    real(dp), intent(in) :: exogenous(n, 2 + m)   ! constant, trend, beta
    real(dp), intent(in) :: x(m, steps), y0(n, p, pages)
    real(dp), intent(in) :: t0                    ! the time of the presample's last period
    logical, intent(in) :: scaled                 ! if not, e = z
    logical, intent(in) :: in_place               ! the disturbances are in e, and z is not read
    integer(i8), intent(in) :: stride(3)          ! from one period, series and path to the next
    integer, intent(in) :: first, last
    real(dp), intent(in) :: z(z_length)
    real(dp), intent(inout) :: y(length), e(length)
    integer, intent(out) :: status

    real(dp), allocatable :: weights(:, :, :), scales(:, :, :), level(:), shock(:, :), innovation(:, :)
    real(dp), allocatable :: ring(:, :, :)  ! (path, slot and series, tile): p periods and room for one
    real(dp) :: zeros(lanes * depth)
    integer :: width, height  ! paths and equations in a tile
    integer :: groups, rows, tiles, lead, path, t, j, oldest, newest, failed

    ! A tile of many paths costs about 6 cycles a term, and a tile of one path 4.
    width = merge(lanes, 1, 6 * blocks(n, depth) < 4 * blocks(n, lanes) * min(paths, 2 * lanes))
    height = merge(depth, lanes, width == lanes)
    groups = blocks(n, height)
    ! The padding of the last group spills into the slots after the newest, or past the ring's end.
    rows = n * (p + blocks(groups * height, n))
    tiles = 1
    if (stride(3) == 1) tiles = max(1, min(panel_room / width / rows, blocks(last - first + 1, width)))
    status = status_no_memory
    allocate (weights(height, n * p, groups), stat=failed)
    if (failed /= 0) return
    allocate (scales(height, n, groups), stat=failed)
    if (failed /= 0) return
    allocate (level(groups * height), stat=failed)
    if (failed /= 0) return
    allocate (shock(width, n), stat=failed)
    if (failed /= 0) return
    allocate (innovation(width, groups * height), stat=failed)
    if (failed /= 0) return
    allocate (ring(width, rows + groups * height - n, tiles), stat=failed)
    if (failed /= 0) return
    status = status_ok
    call pack_rows(ar, weights)
    call pack_rows(factor, scales)
    zeros = 0
    level = 0
    shock = 0
    innovation = 0

    do lead = first, last, tiles * width
      call load_presample()
      oldest = 1
      newest = n * p + 1
      do t = 1, steps
        level(1:n) = exogenous(:, 1) + exogenous(:, 2) * (t0 + t)
        do j = 1, m
          level(1:n) = level(1:n) + exogenous(:, 2 + j) * x(j, t)
        end do
        do j = 1, min(tiles, blocks(last - lead + 1, width))
          path = lead + (j - 1) * width
          call advance(ring(:, :, j), 1 + (t - 1) * stride(1) + (path - 1) * stride(3), &
                       min(width, last - path + 1))
        end do
        oldest = merge(1, oldest + n, oldest + n > rows)
        newest = merge(1, newest + n, newest + n > rows)
      end do
    end do

  contains

    subroutine load_presample()
      integer :: k, lag

      ring = 0
      do k = 0, min(tiles * width - 1, last - lead)
        do lag = 1, p
          ring(mod(k, width) + 1, (lag - 1) * n + 1:lag * n, k / width + 1) = y0(:, lag, min(lead + k, pages))
        end do
      end do
    end subroutine load_presample

    ! One period of one tile's paths.
    subroutine advance(history, place, used)
      real(dp), intent(inout) :: history(width, rows + groups * height - n)
      integer(i8), intent(in) :: place  ! of the first path's first series
      integer, intent(in) :: used

      integer :: g, i

      if (.not. scaled) then
        call read_disturbances(place, used, innovation)
      else
        call read_disturbances(place, used, shock)
        do g = 1, groups
          i = (g - 1) * height + 1
          call multiply(min(n, g * height), scales(1, 1, g), n, shock, 1, zeros, zeros, innovation(1, i))
        end do
      end if
      call store(length, e, place, stride, used, width, n, innovation)
      do g = 1, groups
        i = (g - 1) * height + 1
        call multiply(n * p, weights(1, 1, g), rows, history, oldest, innovation(1, i), level(i), &
                      history(1, newest + i - 1))
      end do
      call store(length, y, place, stride, used, width, n, history(1, newest))
    end subroutine advance

    subroutine read_disturbances(place, used, tile)
      integer(i8), intent(in) :: place
      integer, intent(in) :: used
      real(dp), intent(inout) :: tile(width, n)

      if (in_place) then
        call fetch(length, e, place, stride, used, width, n, tile)
      else
        call fetch(z_length, z, place, stride, used, width, n, tile)
      end if
    end subroutine read_disturbances

    subroutine multiply(terms, w, span, h, from, start, offset, total)
      integer, intent(in) :: terms, span, from
      real(dp), intent(in) :: w(height, terms), h(width, span), start(width, height), offset(height)
      real(dp), intent(out) :: total(width, height)

      if (width == lanes) then
        call tile_product(terms, w, span, h, from, start, offset, total)
      else
        call column_product(terms, w, span, h, from, start, offset, total)
      end if
    end subroutine multiply

  end subroutine var_filter

end module var_recursion
