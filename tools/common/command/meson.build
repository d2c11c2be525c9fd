command_lib = static_library('command', 'command.cpp', dependencies: [protocol, cli11],
  override_options: idle)
command = declare_dependency(link_with: command_lib, dependencies: protocol)
