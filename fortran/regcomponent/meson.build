kernel_sources += files()
signatures += files('regcomponent.pyf')
