# The controller of docs/write-a-controller.md, in a program whose table has its row added. That
# table takes the place of the library's. A checkout in which the page was followed has it already.
example_row = ['equal', 3, 'max-min']
example_sources = []
if example_row not in controllers
  example_sources += files('../../docs/examples/equal/equal.cpp')
  example_sources += configure_file(input: controller_rows_template, output: 'rows.cpp',
    configuration: {'ROWS': controller_rows + 'X(equal, "equal", 3, max_min)'})
endif
example_tests = executable('test-example', 'example_test.cpp', example_sources,
  cpp_args: unfuzzed, dependencies: [testing, sim])
test('example controller', example_tests, suite: 'unit')
test('example page', files('page_test.sh'), suite: 'unit',
  args: [meson.project_source_root() / 'docs',
    '[\'@0@\', @1@, \'@2@\']'.format(example_row[0], example_row[1], example_row[2])])
