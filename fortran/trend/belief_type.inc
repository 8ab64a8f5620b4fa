! The state of the information filter in each of `lanes` series; belief.inc gives its meaning.
  type belief
    real(dp), dimension(lanes) :: level, slope, tilt, w_level, w_slope
    logical :: level_fixed, slope_fixed  ! the weight is infinite
    logical :: pinned                    ! this period has a hard level tune
  end type belief
