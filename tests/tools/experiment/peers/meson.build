test('peers', executable('test-peers', 'peers_test.cpp', dependencies: [testing, peers]),
  suite: 'network', is_parallel: false, timeout: 120)
