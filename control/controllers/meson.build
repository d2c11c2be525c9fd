# The table of controllers. Flags, help, scenarios, status, reports and the library all read it.
#
# Each controller has a folder of its name, with `_` for `-`, whose meson.build adds its files to
# `control_sources` and whose code defines `FOLDER_controller`: see interface/controller.hpp.
#
# The number is what packets carry. It also tells a dataplane which feedback to give them:
#   1 to 7, grants;   8 to 127, none but loss;   0 and 128 to 255, a penalty or an ECN mark.
# The objective is what reports judge a run by: `utility` or `max-min`.
controllers = [
  # name, number, objective
  ['penalty', 0, 'utility'],
  ['price', 1, 'utility'],
  ['max-min', 2, 'max-min'],
  ['rlm', 8, 'utility'],
]

control_sources += files('interface/path_feedback.cpp', 'table.cpp')
subdir('bidding') # what `price` and `max-min` share

controller_rows = ''
foreach row : controllers
  subdir(row[0].underscorify())
  controller_rows += 'X(@0@, "@1@", @2@, @3@) '.format(
    row[0].underscorify(), row[0], row[1], row[2].underscorify())
endforeach
controller_rows_template = files('rows.cpp.in')
controller_rows_source = configure_file(input: controller_rows_template, output: 'rows.cpp',
  configuration: {'ROWS': controller_rows})
