test('install', find_program('install_test.sh'), args: meson.project_build_root(),
  depends: [manuals, liblayercast], suite: 'unit')
