control_sources += files(
  'penalty_receiver.cpp',
)
