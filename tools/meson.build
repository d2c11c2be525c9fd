command_lib = static_library('command', 'cli/command.cpp', dependencies: [protocol, cli11])
command = declare_dependency(link_with: command_lib, dependencies: protocol)

# Each folder adds its library to `commands`.
commands = []
subdir('process')
subdir('scenario')
subdir('draw')
subdir('plan')
subdir('run')
subdir('node')
subdir('lab')
subdir('sim')
subdir('plan/command')
subdir('layers')
subdir('import')
subdir('plan/bench')
subdir('frames')
subdir('benchmark')
