test('sweep-grid', executable('test-sweep', 'grid_test.cpp', dependencies: [testing, sweep]),
  suite: 'unit')
test('sweep', find_program('sweep_test.sh'), args: layercast, suite: 'unit', timeout: 120)
