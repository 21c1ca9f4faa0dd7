# SPDX-License-Identifier: LGPL-2.1-or-later
capture_lib = static_library(
  'capture',
  'archive.cpp',
  'layout.cpp',
  'pruner.cpp',
  'timeline.cpp',
  cpp_args: service_args,
  dependencies: camera_dep,
)
capture_dep = declare_dependency(link_with: capture_lib, dependencies: camera_dep)

