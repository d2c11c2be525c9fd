router_tests = executable('test-router', 'config_test.cpp', 'manual_test.cpp',
  'obstacles_test.cpp',
  dependencies: [testing, router, process])
test('router', router_tests, suite: 'unit')
