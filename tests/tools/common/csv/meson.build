csv_tests = executable('test-csv', 'csv_test.cpp', dependencies: [testing, csv, process])
test('csv', csv_tests, suite: 'unit')
