import_tests = executable('test-import', 'import_test.cpp', dependencies: [testing, importer])
test('import', import_tests, suite: 'unit')
