process_lib = static_library('process', 'process.cpp', dependencies: os, override_options: cold)
process = declare_dependency(link_with: process_lib, dependencies: os)
