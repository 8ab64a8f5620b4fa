kernel_sources += files()
signatures += files('var.pyf')
