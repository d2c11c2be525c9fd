test('capacity',
  executable('test-capacity', 'learning_test.cpp', 'reading_test.cpp',
    dependencies: [testing, capacity]),
  suite: 'unit')
