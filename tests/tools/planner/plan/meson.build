plan_tests = executable('test-plan',
  'plan_test.cpp',
  'reference_test.cpp',
  dependencies: [testing, planner, json])
test('plan', plan_tests, suite: 'unit', depends: layercast, timeout: 120)
