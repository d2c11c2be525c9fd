control_sources += files(
  'address.cpp',
  'layer_table.cpp',
  'settings.cpp',
  'utility.cpp',
)
