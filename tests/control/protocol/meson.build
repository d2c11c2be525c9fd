test('protocol', suite: 'unit', executable('test-protocol',
  'layer_table_test.cpp',
  'utility_test.cpp',
  dependencies: [testing, protocol]))
