draw_tests = executable('test-draw', 'draw_test.cpp', dependencies: [testing, draw])
test('draw', draw_tests, suite: 'unit')
