control_sources += files(
  'announcement.cpp',
  'authenticator.cpp',
  'rate_packet.cpp',
)
