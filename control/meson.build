control_sources = []
subdir('model')
subdir('wire')
subdir('controllers')
subdir('protocol')
protocol_lib = static_library('protocol', control_sources,
  include_directories: root, dependencies: [fmt, dependency('libsodium')],
  gnu_symbol_visibility: 'hidden', override_options: hot)
protocol = declare_dependency(link_with: protocol_lib, include_directories: root, dependencies: fmt)

subdir('fairness')
