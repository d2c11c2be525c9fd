media_tests = executable('test-media', 'layer_meter_test.cpp', 'rtp_test.cpp', 'stream_test.cpp',
  dependencies: [testing, media])
test('media', media_tests, suite: 'unit')
