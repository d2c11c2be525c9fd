protocol_tests = executable('test-protocol',
  'controllers/bidding_test.cpp',
  'controllers/rlm_test.cpp',
  'controllers/table_test.cpp',
  'model/layer_table_test.cpp',
  'model/utility_test.cpp',
  'protocol/limit_test.cpp',
  'protocol/coalescing_test.cpp',
  'protocol/link_test.cpp',
  'protocol/loss_guard_test.cpp',
  'protocol/mtu_check_test.cpp',
  'protocol/receiver_test.cpp',
  'protocol/router_test.cpp',
  'protocol/session_control_test.cpp',
  'protocol/source_test.cpp',
  'wire/codec_test.cpp',
  dependencies: [testing, protocol])
test('protocol', protocol_tests, suite: 'unit')
subdir('fairness')
