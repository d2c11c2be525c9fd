input_tests = executable('test-input',
  'quantity_test.cpp',
  'text_file_test.cpp',
  'toml_test.cpp',
  dependencies: [testing, input])
test('input', input_tests, suite: 'unit')
