media_tests = executable('test-media', 'layer_meter_test.cpp', 'rtp_test.cpp', 'stream_test.cpp',
  dependencies: [testing, media])
test('media', media_tests, suite: 'unit')

video_tests = executable('test-video', 'video_test.cpp', dependencies: [testing, video_demo])
test('video', video_tests, suite: 'network', is_parallel: false, timeout: 120,
  depends: [layercast, layercastd])
