control_sources += files(
  'bid.cpp',
  'bid_junction.cpp',
  'bid_link.cpp',
  'bid_receiver.cpp',
  'offer.cpp',
  'steady_layers.cpp',
)
