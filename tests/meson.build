# Suites: `unit` needs nothing; `kernel` needs root to load BPF; `network` sends real packets.
cmocka = dependency('cmocka')
test_lib = static_library('testing', 'support/test.cpp',
  include_directories: root, dependencies: [cmocka, fmt])
testing = declare_dependency(link_with: test_lib, include_directories: root,
  dependencies: [cmocka, fmt],
  # Optimising a test further costs more time than it saves.
  compile_args: [get_option('optimization') in ['2', '3'] ? '-O1' : [],
                 '-DSOURCE_DIR="@0@"'.format(meson.project_source_root()),
                 '-DBUILD_DIR="@0@"'.format(meson.project_build_root())])

subdir('dataplane')
subdir('control/protocol')
subdir('control/fairness')
subdir('agent/input')
subdir('agent/router')
subdir('agent/host')
subdir('tools/scenario')
subdir('tools/plan')
subdir('tools/layers')
subdir('tools/import')
subdir('tools/draw')
subdir('tools/run')
subdir('tools/media')
subdir('tools/node')
subdir('tools/monitor')
subdir('tools/deploy')
subdir('network')
subdir('soak')
subdir('fuzz')
subdir('tools/sim')
