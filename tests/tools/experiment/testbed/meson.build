test('testbed-preparation',
  executable('test-testbed', 'preparation_test.cpp', dependencies: [testing, ansible_testbed]),
  suite: 'unit')
test('testbed', find_program('testbed_test.sh'), args: layercast,
  depends: [layercastd, playbook], suite: 'network', timeout: 600)
