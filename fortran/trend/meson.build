kernel_sources += files('prescott.f90')
signatures += files('trend.pyf')
