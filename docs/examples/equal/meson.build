control_sources += files('equal.cpp')
