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

    real(dp) :: total, keep, share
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
      do l = 1, lanes
        total = s%w_slope(l) + stiffness(l)
        share = 1 / total
        keep = stiffness(l) * share
        noise(l) = 1 / (total + s%w_level(l) * s%tilt(l)**2)
        pull(l) = s%w_level(l) * s%tilt(l) * noise(l)
        s%w_level(l) = s%w_level(l) * total * noise(l)
        s%tilt(l) = 1 + s%tilt(l) * keep
        damp(l) = s%w_slope(l) * share + pull(l) * s%tilt(l)
        s%w_slope(l) = s%w_slope(l) * keep
      end do
    end if
    s%level = s%level + s%slope
    s%slope_fixed = .false.
    s%pinned = .false.
  end subroutine advance

  ! Take in a soft reading of the level; NaN is no reading.
  pure subroutine observe_level(s, y, weight, error, precision)
    type(belief), intent(inout) :: s
    real(dp), intent(in) :: y(lanes), weight
    real(dp), intent(out) :: error(lanes)      ! the innovation
    real(dp), intent(out) :: precision(lanes)  ! 1 / its variance: zero in a gap or the diffuse start

    real(dp) :: w(lanes), total, gain, keep, carried, share, turn
    integer :: l

    w = merge(weight, 0.0_dp, y == y)
    error = y - s%level
    error = merge(error, 0.0_dp, y == y)
    if (s%level_fixed .or. s%slope_fixed) then
      call observe_constrained(s, w, error)
      precision = 0
      return
    end if
    do l = 1, lanes
      total = s%w_level(l) + w(l)
      gain = w(l) / max(total, tiny(w))
      keep = s%w_level(l) / max(total, tiny(w))
      ! What the level cannot absorb is a reading of the slope, with this weight.
      carried = w(l) * keep
      precision(l) = carried * s%w_slope(l)
      s%w_slope(l) = s%w_slope(l) + carried * s%tilt(l)**2
      share = 1 / max(s%w_slope(l), tiny(w))
      precision(l) = precision(l) * share
      turn = carried * s%tilt(l) * share * error(l)
      s%w_level(l) = total
      s%tilt(l) = s%tilt(l) * keep
      s%slope(l) = s%slope(l) + turn
      s%level(l) = s%level(l) + (gain * error(l) + s%tilt(l) * turn)
    end do
  end subroutine observe_level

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
