control_sources += files(
  'fair_filling.cpp',
  'max_min.cpp',
)
