# SPDX-License-Identifier: LGPL-2.1-or-later
# What `serialcam serve` and `serialcam capture` share. It needs none of the server's libraries.

# Any API newer than the oldest supported library gets a warning, which -Dwerror=true refuses.
service_args = [
  '-DGLIB_VERSION_MIN_REQUIRED=GLIB_VERSION_2_70',
  '-DGLIB_VERSION_MAX_ALLOWED=GLIB_VERSION_2_70',
]
camera_lib = static_library(
  'camera',
  'background_probe.cpp',
  'camera_pipeline.cpp',
  'command_line.cpp',
  'config.cpp',
  'config_file.cpp',
  'device_element.cpp',
  'events.cpp',
  'job_options.cpp',
  'main_loop.cpp',
  'picture_size.cpp',
  'power_switch.cpp',
  'program.cpp',
  'quantities.cpp',
  cpp_args: service_args,
  link_with: command_lib,
  dependencies: elements_dep,
)
camera_dep = declare_dependency(link_with: camera_lib, dependencies: elements_dep)
