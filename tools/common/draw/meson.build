draw_lib = static_library('draw',
  'chart.cpp',
  'markup.cpp',
  'page.cpp',
  'table.cpp',
  'topology.cpp',
  dependencies: [process, scenario])
draw = declare_dependency(link_with: draw_lib, dependencies: [process, scenario])
