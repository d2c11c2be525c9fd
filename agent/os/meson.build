os_lib = static_library('os',
  'clock.cpp',
  'kernel_tables.cpp',
  'memberships.cpp',
  'poller.cpp',
  'rate_channel.cpp',
  'signals.cpp',
  'udp_socket.cpp',
  'unix_socket.cpp',
  dependencies: [protocol, netlink], gnu_symbol_visibility: 'hidden')
os = declare_dependency(link_with: os_lib, dependencies: [protocol, netlink])
