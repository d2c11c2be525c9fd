fairness_lib = static_library('fairness',
  'layer_optima.cpp',
  'layer_programme.cpp',
  'max_min.cpp',
  'max_min_conditions.cpp',
  'maximally_fair.cpp',
  'network.cpp',
  'polyline.cpp',
  'programme.cpp',
  'trees.cpp',
  'utility_optimum.cpp',
  dependencies: [protocol, dependency('cbc', include_type: 'system')])
fairness = declare_dependency(link_with: fairness_lib, dependencies: protocol)
