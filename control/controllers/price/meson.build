control_sources += files(
  'allocation.cpp',
  'child_outlines.cpp',
  'excerpt.cpp',
  'exchanges.cpp',
  'layer_search.cpp',
  'outline.cpp',
  'outline_codec.cpp',
  'price.cpp',
  'price_link.cpp',
  'price_router.cpp',
  'reduction.cpp',
)
