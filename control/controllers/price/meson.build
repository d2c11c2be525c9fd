control_sources += files(
  'knapsack.cpp',
  'packing.cpp',
  'price.cpp',
)
