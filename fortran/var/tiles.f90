! Fixed-size pieces of a matrix product, shaped to stay in vector registers, and their way in and out
! of arrays of any layout.
module var_tiles
  use kinds, only: dp
  implicit none
  private
  public :: i8, lanes, depth, blocks, pack_rows, tile_product, column_product, fetch, store

  integer, parameter :: i8 = selected_int_kind(18)
  ! A tile is 16 paths by 3 equations: twelve AVX2 accumulators, which leaves four registers to feed them.
  integer, parameter :: lanes = 16, depth = 3

contains

  ! How many blocks of the given width cover n items.
  pure integer function blocks(n, width)
    integer, intent(in) :: n, width

    blocks = (n + width - 1) / width
  end function blocks

  ! Lay a matrix out in blocks of equations, the last one padded with zeros.
  pure subroutine pack_rows(a, packed)
    real(dp), intent(in) :: a(:, :)           ! (term, equation)
    real(dp), intent(out) :: packed(:, :, :)  ! (equation in its block, term, block)

    integer :: i, width

    width = size(packed, 1)
    packed(:, :, size(packed, 3)) = 0
    do i = 1, size(a, 2)
      packed(mod(i - 1, width) + 1, :, (i - 1) / width + 1) = a(:, i)
    end do
  end subroutine pack_rows

  ! total(:, i) = start(:, i) + level(i) + the sum over k of w(i, k) times the k-th row of a ring of
  ! rows, counted from `oldest`. The loop has no count, or the compiler would vectorise along k.
  pure subroutine tile_product(terms, w, rows, ring, oldest, start, level, total)
    integer, intent(in) :: terms, rows, oldest
    real(dp), intent(in) :: w(depth, terms), ring(lanes, rows), start(lanes, depth), level(depth)
    real(dp), intent(out) :: total(lanes, depth)

    real(dp) :: a(lanes), b(lanes), c(lanes)
    integer :: k, l, row, newest

    a = level(1)
    b = level(2)
    c = level(3)
    row = oldest
    newest = oldest + terms - 1
    if (newest > rows) newest = newest - rows
    k = 0
    do
      k = k + 1
      do l = 1, lanes
        a(l) = a(l) + w(1, k) * ring(l, row)
        b(l) = b(l) + w(2, k) * ring(l, row)
        c(l) = c(l) + w(3, k) * ring(l, row)
      end do
      if (row == newest) exit
      row = merge(1, row + 1, row == rows)
    end do
    total(:, 1) = a + start(:, 1)
    total(:, 2) = b + start(:, 2)
    total(:, 3) = c + start(:, 3)
  end subroutine tile_product

  ! The same for one path, with a block of equations in the lanes.
  pure subroutine column_product(terms, w, rows, ring, oldest, start, level, total)
    integer, intent(in) :: terms, rows, oldest
    real(dp), intent(in) :: w(lanes, terms), ring(rows), start(lanes), level(lanes)
    real(dp), intent(out) :: total(lanes)

    real(dp) :: a(lanes)
    integer :: k, row

    a = start + level
    row = oldest
    do k = 1, terms
      a = a + w(:, k) * ring(row)
      row = merge(1, row + 1, row == rows)
    end do
    total = a
  end subroutine column_product

  ! Read one period of `used` paths into the lanes. Spare lanes are left as they are.
  pure subroutine fetch(length, source, first, stride, used, width, n, tile)
    integer(i8), intent(in) :: length
    real(dp), intent(in) :: source(length)
    integer(i8), intent(in) :: first      ! place of the first series of the first path
    integer(i8), intent(in) :: stride(3)  ! from one period, series and path to the next
    integer, intent(in) :: used, width, n
    real(dp), intent(inout) :: tile(width, n)

    integer(i8) :: place
    integer :: i, l

    do i = 1, n
      place = first + (i - 1) * stride(2)
      if (used == lanes .and. stride(3) == 1) then
        do l = 1, lanes
          tile(l, i) = source(place + l - 1)
        end do
      else
        do l = 1, used
          tile(l, i) = source(place + (l - 1) * stride(3))
        end do
      end if
    end do
  end subroutine fetch

  ! The reverse of fetch.
  pure subroutine store(length, sink, first, stride, used, width, n, tile)
    integer(i8), intent(in) :: length
    real(dp), intent(inout) :: sink(length)
    integer(i8), intent(in) :: first, stride(3)
    integer, intent(in) :: used, width, n
    real(dp), intent(in) :: tile(width, n)

    integer(i8) :: place
    integer :: i, l

    do i = 1, n
      place = first + (i - 1) * stride(2)
      if (used == lanes .and. stride(3) == 1) then
        do l = 1, lanes
          sink(place + l - 1) = tile(l, i)
        end do
      else
        do l = 1, used
          sink(place + (l - 1) * stride(3)) = tile(l, i)
        end do
      end if
    end do
  end subroutine store

end module var_tiles
