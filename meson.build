project('layercast', 'c', 'cpp',
  version: '0.2.0',
  meson_version: '>=1.0',
  default_options: ['c_std=gnu11', 'cpp_std=c++20', 'buildtype=release', 'warning_level=2'])

add_project_arguments('-Wshadow', '-Wconversion', '-Wno-sign-conversion',
  '-Wno-missing-field-initializers', language: ['c', 'cpp'])

# Every include names its file from the top of the tree.
root = include_directories('.')
fmt = dependency('fmt')
json = dependency('nlohmann_json')
cli11 = dependency('CLI11')

configure_file(output: 'version.h',
  configuration: {'LAYERCAST_VERSION': '"@0@"'.format(meson.project_version())})

# Even a build that is not optimised optimises the code that the simulator spends its time in.
hot = get_option('optimization') == '0' ? ['optimization=1'] : []
# Code that no packet and no solver waits for compiles faster with less optimisation.
cold = get_option('optimization') in ['2', '3'] ? ['optimization=1'] : []
# Code that only sets things up, or talks to people and other programs, needs none.
idle = cold == [] ? [] : ['optimization=0']
fuzzing = '-fsanitize=fuzzer-no-link' in get_option('cpp_args')
unfuzzed = fuzzing ? ['-fno-sanitize=fuzzer-no-link'] : []

# Each folder may use those before it.
subdir('dataplane')
subdir('control')
subdir('agent')
subdir('tools')

# Built here so that the programs stand side by side at the top of the build folder.
layercastd = executable('layercastd', 'agent/router/main.cpp',
  dependencies: [router, cli11], override_options: cold,
  install: true, install_dir: get_option('sbindir'))
layercast = executable('layercast', 'tools/cli/main.cpp',
  dependencies: [command, commands], install: true,
  install_rpath: get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir'))

subdir('tools/packaging')
subdir('tests')
