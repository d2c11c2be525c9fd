monitor_lib = static_library('monitor',
  'export_command.cpp',
  'metrics.cpp',
  dependencies: [node, json, dependency('libmicrohttpd')])
monitor = declare_dependency(link_with: monitor_lib, dependencies: node)
commands += monitor

install_data('layercast.lua', install_dir: get_option('libdir') / 'wireshark/plugins')
