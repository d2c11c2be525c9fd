protocol_tests = executable('test-protocol',
  'codec_test.cpp',
  'bidding_test.cpp',
  'layer_table_test.cpp',
  'link_test.cpp',
  'loss_guard_test.cpp',
  'receiver_test.cpp',
  'router_test.cpp',
  'source_test.cpp',
  'utility_test.cpp',
  dependencies: [testing, protocol])
test('protocol', protocol_tests, suite: 'unit')
