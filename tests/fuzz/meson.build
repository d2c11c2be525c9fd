# Only in the build that tools/fuzz sets up.
if fuzzing
  executable('fuzz', 'driver.cpp', 'packet_targets.cpp', 'text_targets.cpp',
    dependencies: [cmocka, router, importer, layer_design, media, run], link_args: '-fsanitize=fuzzer')
endif
