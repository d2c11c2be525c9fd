import_lib = static_library('import',
  'command.cpp',
  'graphml.cpp',
  'links.cpp',
  'sessions.cpp',
  'writer.cpp',
  dependencies: [plan, dependency('pugixml')])
importer = declare_dependency(link_with: import_lib, dependencies: plan)
commands += importer
