node_lib = static_library('node',
  'agent_client.cpp',
  'feed.cpp',
  'live_view.cpp',
  'local_port.cpp',
  'playout.cpp',
  'reception.cpp',
  'recv_command.cpp',
  'schedule.cpp',
  'send_command.cpp',
  'status_command.cpp',
  'status_view.cpp',
  dependencies: [host, media, run, json])
node = declare_dependency(link_with: node_lib, dependencies: [host, media, run])
commands += node
