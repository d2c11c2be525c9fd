plan_tests = executable('test-plan',
  'reference_test.cpp',
  dependencies: [testing, plan, json])
test('plan', plan_tests, suite: 'unit', timeout: 120)
