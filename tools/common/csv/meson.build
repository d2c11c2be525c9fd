csv_lib = static_library('csv', 'columns.cpp', 'numbers.cpp', 'rows.cpp', dependencies: input,
  override_options: cold)
csv = declare_dependency(link_with: csv_lib, dependencies: input)
