control_sources += files(
  'junction.cpp',
  'layer_sequence.cpp',
  'link.cpp',
  'loss_guard.cpp',
  'outbox.cpp',
  'overrun.cpp',
  'pacer.cpp',
  'receiver.cpp',
  'router_input.cpp',
  'router_output.cpp',
  'router_sharing.cpp',
  'source.cpp',
)
