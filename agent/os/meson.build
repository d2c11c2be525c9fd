os_lib = static_library('os',
  'clock.cpp',
  'poller.cpp',
  'signals.cpp',
  dependencies: protocol, gnu_symbol_visibility: 'hidden')
os = declare_dependency(link_with: os_lib, dependencies: protocol)
