control_sources += files(
  'announcement.cpp',
  'authenticator.cpp',
  'byte_stream.cpp',
  'rate_packet.cpp',
)
