test('testbed-preparation',
  executable('test-testbed', 'port_plan_test.cpp', 'preparation_test.cpp', 'wiring_test.cpp',
    dependencies: [testing, ansible_testbed]),
  suite: 'unit')
foreach name : ['testbed', 'manifest']
  test(name, find_program(name + '_test.sh'), args: [layercast, portable],
    depends: [layercastd, playbook], suite: 'network', timeout: 600)
endforeach
