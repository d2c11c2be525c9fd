control_sources += files(
  'join_experiments.cpp',
  'rlm.cpp',
)
