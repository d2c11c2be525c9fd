scenario_tests = executable('test-scenario',
  'reader_test.cpp',
  'settings_test.cpp',
  dependencies: [testing, scenario])
test('scenario', scenario_tests, suite: 'unit')
