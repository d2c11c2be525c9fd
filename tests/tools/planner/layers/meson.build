layers_tests = executable('test-layers', 'layers_test.cpp', dependencies: [testing, layer_design])
test('layers', layers_tests, suite: 'unit', depends: layercast)
