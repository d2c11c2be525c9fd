media_lib = static_library('media',
  'label.cpp',
  'layer_meter.cpp',
  'merger.cpp',
  'nal.cpp',
  'nal_layers.cpp',
  'nal_stream.cpp',
  'packing.cpp',
  'parameter_sets.cpp',
  'rtp.cpp',
  'sdp.cpp',
  'splitter.cpp',
  dependencies: protocol)
media = declare_dependency(link_with: media_lib, dependencies: protocol)
