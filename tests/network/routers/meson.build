foreach topic : ['capacity', 'daemon', 'gateways', 'routes']
  test('routers-' + topic, find_program(topic + '_test.sh'), args: meson.project_build_root(),
    depends: [layercast, layercastd], suite: 'network', is_parallel: false, timeout: 300)
endforeach
