monitor_lib = static_library('monitor',
  'agent_client.cpp',
  'export_command.cpp',
  'metrics.cpp',
  'status_command.cpp',
  'status_view.cpp',
  dependencies: [node, draw, json, dependency('libmicrohttpd')])
monitor = declare_dependency(link_with: monitor_lib, dependencies: [node, draw])
commands += monitor

install_data('layercast.lua', install_dir: get_option('libdir') / 'wireshark/plugins')
