samples_lib = static_library('samples', 'csv.cpp', 'receiver_log.cpp', dependencies: scenario)
samples = declare_dependency(link_with: samples_lib, dependencies: scenario)
