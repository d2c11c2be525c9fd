# Only in the build that tools/fuzz sets up.
if '-fsanitize=fuzzer-no-link' in get_option('cpp_args')
  executable('fuzz', 'driver.cpp', 'packet_targets.cpp', 'text_targets.cpp',
    dependencies: [cmocka, router, importer, layer_design, media, run], link_args: '-fsanitize=fuzzer')
endif
