protocol_tests = executable('test-protocol',
  'layer_table_test.cpp',
  'utility_test.cpp',
  dependencies: [testing, protocol])
test('protocol', protocol_tests, suite: 'unit')
