test('install', find_program('install_test.sh'), args: meson.project_build_root(),
  depends: [manuals, liblayercast, layercast_node], suite: 'unit')
test('portable', find_program('portable_test.sh'), args: portable, suite: 'network', timeout: 120)
test('by-hand', find_program('by_hand_test.sh'), args: meson.project_build_root(),
  depends: [layercast, layercastd], suite: 'network', timeout: 150)
