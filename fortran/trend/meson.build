kernel_sources += files(
  'prescott.f90',
  'steady.f90',
  'request.f90',
  'information_one.f90',
  'information_many.f90',
  'weighted.f90',
)
signatures += files('trend.pyf')
included += files('belief_type.inc', 'belief.inc', 'passes.inc')
