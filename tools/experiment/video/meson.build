video_demo_lib = static_library('video-demo',
  'command.cpp',
  'pipelines.cpp',
  'screen.cpp',
  'video_demo.cpp',
  dependencies: lab)
video_demo = declare_dependency(link_with: video_demo_lib, dependencies: lab)
commands += video_demo
