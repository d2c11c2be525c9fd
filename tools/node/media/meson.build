media_lib = static_library('media',
  'label.cpp',
  'layer_meter.cpp',
  'merger.cpp',
  'rtp.cpp',
  'splitter.cpp',
  include_directories: root)
media = declare_dependency(link_with: media_lib, include_directories: root)
