run_lib = static_library('run',
  'figures.cpp',
  'phase.cpp',
  dependencies: [process, protocol])
run = declare_dependency(link_with: run_lib, dependencies: [process, protocol])
