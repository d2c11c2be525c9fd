run_lib = static_library('run',
  'comparison.cpp',
  'figures.cpp',
  'plot_writer.cpp',
  'link_use.cpp',
  'optima.cpp',
  'overall.cpp',
  'output_folder.cpp',
  'panels.cpp',
  'phase.cpp',
  'record.cpp',
  'report.cpp',
  'report_command.cpp',
  'result_tables.cpp',
  'summary.cpp',
  'terminal.cpp',
  dependencies: [draw, samples, plan, json])
run = declare_dependency(link_with: run_lib, dependencies: [draw, samples, plan])
commands += run
