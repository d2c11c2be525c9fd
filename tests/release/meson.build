test('release', find_program('offline_test.sh'), args: meson.project_build_root(),
  depends: [layercast, layercastd], suite: 'unit', timeout: 120)
test('release-live', find_program('live_test.sh'), args: meson.project_build_root(),
  depends: [layercast, layercastd], suite: 'network', is_parallel: false, timeout: 120)
test('release-packets',
  executable('test-release', 'packets_test.cpp', dependencies: [testing, protocol]), suite: 'unit')
