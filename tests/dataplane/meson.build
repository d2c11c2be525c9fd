# A program that links `packet_table` runs every row on the harness_under_test() that it defines.
rows_lib = static_library('rows', 'packet_table.cpp', dependencies: [testing, frames])
packet_table_lib = static_library('packet_table',
  'copying_test.cpp',
  'parsing_test.cpp',
  'penalty_test.cpp',
  'shedding_test.cpp',
  'terms_test.cpp',
  dependencies: testing)
packet_table = declare_dependency(link_whole: packet_table_lib, link_with: rows_lib,
  dependencies: [testing, frames])

ebpf_harness_lib = static_library('ebpf_harness', 'ebpf_harness.cpp', 'tap_node.cpp',
  dependencies: [testing, ebpf, lab])
ebpf_harness = declare_dependency(link_with: ebpf_harness_lib, dependencies: [ebpf, lab])

test('ebpf-table-test-run', suite: 'kernel', timeout: 120,
  executable('test-ebpf-table', 'ebpf_test_run_table.cpp',
    dependencies: [packet_table, ebpf_harness]))
test('ebpf-hooks', suite: 'kernel', timeout: 120,
  executable('test-ebpf-hooks', 'ebpf_hook_table.cpp', 'loader_test.cpp', 'offload_test.cpp',
    dependencies: [packet_table, ebpf_harness]))
