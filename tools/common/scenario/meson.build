scenario_lib = static_library('scenario',
  'audience.cpp',
  'flags.cpp',
  'name_index.cpp',
  'reader.cpp',
  'routes.cpp',
  'runnable.cpp',
  'settings.cpp',
  'tables.cpp',
  'trace.cpp',
  'trace_files.cpp',
  'trace_reader.cpp',
  dependencies: [csv, command])
scenario = declare_dependency(link_with: scenario_lib, dependencies: [csv, command])
