fairness_tests = executable('test-fairness',
  'max_min_test.cpp',
  'networks.cpp',
  'utility_optimum_test.cpp',
  'whole_layers_test.cpp',
  dependencies: [testing, fairness])
test('fairness', fairness_tests, suite: 'unit', timeout: 120)
