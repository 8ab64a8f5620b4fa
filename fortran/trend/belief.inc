! One step of the information filter, for `lanes` series at once. Included by each information_* module.
!
! With x the trend and b = x(t) - x(t-1) its slope, all that the past says is the cost
!
!     w_level (x - level - tilt (b - slope))**2 + w_slope (b - slope)**2.
!
! A weight of zero is the exact diffuse start. An infinite one, from a hard tune, is held as a flag, the
! same in every lane. The weights are updated by sums, products and quotients of positive numbers only,
! so no lambda, gap or weight causes cancellation in them.

  pure subroutine reset(s)
    type(belief), intent(out) :: s

    s%level = 0
    s%slope = 0
    s%tilt = 0
    s%w_level = 0
    s%w_slope = 0
    s%level_fixed = .false.
    s%slope_fixed = .false.
    s%pinned = .false.
  end subroutine reset

  ! Move on one period, the slope changing at a cost of `stiffness` times the square. With d for the
  ! distance from the prediction, the smoother steps back by
  !
  !     d_slope(t-1) = (1 - damp) d_slope(t) + pull d_level(t),  with variance `noise`.
  pure subroutine advance(s, stiffness, damp, pull, noise)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: stiffness(lanes)
    real(dp), intent(out) :: damp(lanes), pull(lanes), noise(lanes)

    real(dp) :: total, keep
    integer :: l

    if (s%slope_fixed) then
      damp = 1
      pull = 0
      noise = 0
      s%w_slope = stiffness
      s%tilt = 1
    else if (s%level_fixed) then
      ! The level stays fixed, given the slope, only if it is this very period's that was pinned.
      do l = 1, lanes
        total = s%w_slope(l) + stiffness(l)
        keep = stiffness(l) / total
        pull(l) = 0
        noise(l) = 1 / total
        if (.not. s%pinned) then
          pull(l) = 1 / s%tilt(l)
          noise(l) = 0
          s%w_level(l) = total * pull(l)**2
        end if
        s%tilt(l) = 1 + s%tilt(l) * keep
        damp(l) = s%w_slope(l) / total + pull(l) * s%tilt(l)
        s%w_slope(l) = s%w_slope(l) * keep
      end do
      s%level_fixed = s%pinned
    else
      call loosen(stiffness, s%tilt, s%w_level, s%w_slope, damp, pull, noise)
    end if
    s%level = s%level + s%slope
    s%slope_fixed = .false.
    s%pinned = .false.
  end subroutine advance

  ! What moving on does to finite weights.
  elemental subroutine loosen(stiffness, tilt, w_level, w_slope, damp, pull, noise)
    real(dp), intent(in) :: stiffness
    real(dp), intent(inout) :: tilt, w_level, w_slope
    real(dp), intent(out) :: damp, pull, noise

    real(dp) :: total, share, keep

    total = w_slope + stiffness
    share = 1 / total
    keep = stiffness * share
    noise = 1 / (total + w_level * tilt**2)
    pull = w_level * tilt * noise
    w_level = w_level * total * noise
    tilt = 1 + tilt * keep
    damp = w_slope * share + pull * tilt
    w_slope = w_slope * keep
  end subroutine loosen

  ! What a reading of the level with weight w does to a belief with finite weights. `precision` is 1 over
  ! the variance of the innovation `error`: zero in a gap or the diffuse start.
  elemental subroutine absorb(w, error, old, new, level, slope, tilt, w_level, w_slope, precision)
    real(dp), intent(in) :: w, error
    real(dp), intent(in) :: old, new  ! in the ratio of w_level to w
    real(dp), intent(inout) :: level, slope, tilt, w_level, w_slope
    real(dp), intent(out) :: precision

    real(dp) :: gain, keep, carried, share, turn

    gain = new / max(old + new, tiny(w))
    keep = old / max(old + new, tiny(w))
    ! What the level cannot absorb is a reading of the slope, with this weight.
    carried = w * keep
    precision = carried * w_slope
    w_slope = w_slope + carried * tilt**2
    share = 1 / max(w_slope, tiny(w))
    precision = precision * share
    turn = carried * tilt * share * error
    w_level = w_level + w
    tilt = tilt * keep
    slope = slope + turn
    level = level + (gain * error + tilt * turn)
  end subroutine absorb

  ! Take in a soft reading of the level; NaN is no reading.
  pure subroutine observe_level(s, y, weight, error, precision)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: y(lanes), weight
    real(dp), intent(out) :: error(lanes), precision(lanes)

    real(dp) :: w(lanes), old(lanes)

    w = merge(weight, 0.0_dp, y == y)
    error = merge(y - s%level, 0.0_dp, y == y)
    if (s%level_fixed .or. s%slope_fixed) then
      call observe_constrained(s, w, error)
      precision = 0
    else
      old = s%w_level
      call absorb(w, error, old, w, s%level, s%slope, s%tilt, s%w_level, s%w_slope, precision)
    end if
  end subroutine observe_level

  ! An ordinary period, with no tune at work: advance, renew_slope at order 1, and observe_level in
  ! one loop, which halves the loads and stores.
  pure subroutine plain_period(s, lamb, order, drift, y, weight, step)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: lamb(lanes), drift, y(lanes), weight
    integer, intent(in) :: order
    real(dp), intent(out) :: step(lanes, 4)  ! level, slope, damp, pull

    real(dp) :: w(lanes), reading(lanes), second, old, new, level, slope, tilt, w_level, w_slope, noise, precision
    integer :: l

    w = merge(weight, 0.0_dp, y == y)
    reading = merge(y, 0.0_dp, y == y)
    second = order - 1
    do l = 1, lanes
      tilt = s%tilt(l)
      w_level = s%w_level(l)
      w_slope = s%w_slope(l)
      ! The weights' ratio before loosen divides, so that the two divisions need not wait for each other.
      old = w_level * (w_slope + second * lamb(l))
      new = w(l) * (w_slope + second * lamb(l) + w_level * tilt**2)
      call loosen(second * lamb(l), tilt, w_level, w_slope, step(l, 3), step(l, 4), noise)
      w_slope = w_slope + (1 - second) * lamb(l)
      slope = second * s%slope(l) + drift
      level = s%level(l) + slope
      call absorb(w(l), reading(l) - level, old, new, level, slope, tilt, w_level, w_slope, precision)
      s%level(l) = level
      s%slope(l) = slope
      s%tilt(l) = tilt
      s%w_level(l) = w_level
      s%w_slope(l) = w_slope
      step(l, 1) = level
      step(l, 2) = slope
    end do
  end subroutine plain_period

  ! The same where a hard tune has fixed the level or the slope, so that only the other can move.
  pure subroutine observe_constrained(s, w, error)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: w(lanes), error(lanes)

    real(dp) :: total(lanes)

    if (.not. s%level_fixed) then
      total = max(s%w_level + w, tiny(w))
      s%level = s%level + w / total * error
      s%tilt = s%tilt * (s%w_level / total)
      s%w_level = s%w_level + w
    else if (.not. s%slope_fixed) then
      s%w_slope = s%w_slope + w * s%tilt**2
      call turn_slope(s, w * s%tilt / max(s%w_slope, tiny(w)) * error)
    else
      s%level = s%level + 0 * error  ! an infinite reading must still leave its mark
    end if
  end subroutine observe_constrained

  ! Take in a soft reading of the slope. It must come before a hard one of the same period.
  pure subroutine observe_slope(s, value, weight)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: value, weight(lanes)

    s%w_slope = s%w_slope + weight
    call turn_slope(s, weight / s%w_slope * (value - s%slope))
  end subroutine observe_slope

  ! The same for a slope of which nothing was known.
  pure subroutine renew_slope(s, value, weight)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: value, weight(lanes)

    s%w_slope = weight
    s%level = s%level + (value - s%slope)
    s%slope = value
  end subroutine renew_slope

  pure subroutine turn_slope(s, turn)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: turn(lanes)

    s%slope = s%slope + turn
    s%level = s%level + s%tilt * turn
  end subroutine turn_slope

  pure subroutine fix_slope(s, value)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: value

    s%level = s%level + s%tilt * (value - s%slope)
    s%slope = value
    s%slope_fixed = .true.
  end subroutine fix_slope

  ! With both already fixed the tune is redundant; the caller has checked that it is consistent.
  pure subroutine fix_level(s, value)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: value

    if (.not. s%slope_fixed) then
      if (s%level_fixed) then
        s%slope = s%slope + (value - s%level) / s%tilt
        s%slope_fixed = .true.
      else
        s%w_slope = s%w_slope + s%w_level * s%tilt**2
        s%slope = s%slope + s%w_level * s%tilt / max(s%w_slope, tiny(value)) * (value - s%level)
      end if
    end if
    s%level = value + 0 * s%level  ! as above
    s%tilt = 0
    s%level_fixed = .true.
    s%pinned = .true.
  end subroutine fix_level

  ! Take in one period's tunes: level, its weight, change, its weight. Zero is none and infinity is hard.
  pure subroutine observe_tunes(s, tune)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: tune(4)

    real(dp) :: each(lanes), error(lanes), precision(lanes)

    if (tune(4) > huge(tune)) then
      call fix_slope(s, tune(3))
    else if (tune(4) > 0) then
      each = tune(4)
      call observe_slope(s, tune(3), each)
    end if
    if (tune(2) > huge(tune)) then
      call fix_level(s, tune(1))
    else if (tune(2) > 0) then
      each = tune(1)
      call observe_level(s, each, tune(2), error, precision)
    end if
  end subroutine observe_tunes

  ! Whether the past determines this period's level.
  pure function determined(s) result(known)
    type(belief), intent(in) :: s
    logical :: known(lanes)

    known = (s%level_fixed .or. s%w_level > 0) .and. (s%slope_fixed .or. s%w_slope > 0 .or. s%tilt == 0)
  end function determined

  ! The standard deviation of the slope, and that of the level given the slope.
  pure subroutine spreads(s, of_level, of_slope)
    type(belief), intent(in) :: s
    real(dp), intent(out) :: of_level(lanes), of_slope(lanes)

    of_level = 0
    of_slope = 0
    if (.not. s%level_fixed) of_level = 1 / sqrt(max(s%w_level, tiny(of_level)))
    if (.not. s%slope_fixed) of_slope = 1 / sqrt(max(s%w_slope, tiny(of_slope)))
  end subroutine spreads
