# SPDX-License-Identifier: LGPL-2.1-or-later
capture_lib = static_library(
  'capture',
  'archive.cpp',
  'camera_group.cpp',
  'capture.cpp',
  'layout.cpp',
  'pruner.cpp',
  'saver.cpp',
  'schedule.cpp',
  'timeline.cpp',
  cpp_args: service_args,
  dependencies: camera_dep,
)
capture_dep = declare_dependency(link_with: capture_lib, dependencies: camera_dep)

# A program of its own, which `serialcam capture` runs, so that the quick commands need no GStreamer.
capture = executable(
  'serialcam-capture',
  'main.cpp',
  cpp_args: service_args,
  dependencies: capture_dep,
  install: true,
  install_dir: programs_dir,
)
