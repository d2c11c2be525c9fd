video_tests = executable('test-video', 'video_test.cpp', dependencies: [testing, video_demo])
test('video', video_tests, suite: 'network', is_parallel: false, timeout: 180,
  depends: [layercast, layercastd])
