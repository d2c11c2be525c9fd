scenario_lib = static_library('scenario',
  'flags.cpp',
  'name_index.cpp',
  'reader.cpp',
  'routes.cpp',
  'runnable.cpp',
  'settings.cpp',
  'tables.cpp',
  dependencies: [input, command])
scenario = declare_dependency(link_with: scenario_lib, dependencies: [input, command])
