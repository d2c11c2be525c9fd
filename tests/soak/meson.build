# Run by tools/soak, and in no suite.
executable('test-soak', 'soak_test.cpp', dependencies: [lab_run, libbpf])
