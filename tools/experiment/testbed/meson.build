testbed_lib = static_library('testbed',
  'ansible.cpp',
  'clock_offset.cpp',
  'inventory.cpp',
  'machine.cpp',
  'node_job.cpp',
  'node_job_command.cpp',
  'scratch_folder.cpp',
  'testbed.cpp',
  'testbed_command.cpp',
  'testbed_node.cpp',
  dependencies: [lab, json])
ansible_testbed = declare_dependency(link_with: testbed_lib, dependencies: lab)
commands += ansible_testbed

# The copy is where a program that was not installed finds it.
playbook = import('fs').copyfile('testbed.yml', install: true,
  install_dir: get_option('datadir') / 'layercast')
