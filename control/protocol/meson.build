protocol_lib = static_library('protocol',
  'layer_table.cpp',
  'settings.cpp',
  'utility.cpp',
  include_directories: root, dependencies: fmt, gnu_symbol_visibility: 'hidden')
protocol = declare_dependency(link_with: protocol_lib, include_directories: root, dependencies: fmt)
