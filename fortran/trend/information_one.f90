! The information filter for one series, whose state stays in registers.
! Fortran has no templates, so the width is a parameter of the module that includes the source.
module information_one
  use kinds, only: dp, i8, quiet_nan
  use trend_request, only: request, series, period_range, chunk, want_trend, want_spread, want_likelihood, &
                           solved, undetermined, not_finite
  implicit none
  private
  public :: lanes, run_group

  integer, parameter :: lanes = 1, pitch = 1
  include "belief_type.inc"

contains

  include "belief.inc"
  include "passes.inc"

end module information_one
