# SPDX-License-Identifier: LGPL-2.1-or-later
support_deps = [elements_dep, gst_check_dep, gtest_dep]
support_lib = static_library(
  'test-support',
  'dc190.cpp',
  'expect.cpp',
  'gateway.cpp',
  'idle.cpp',
  'process.cpp',
  'rig.cpp',
  'service.cpp',
  'simulator.cpp',
  'stage.cpp',
  dependencies: support_deps,
  kwargs: test_build,
)
support_dep = declare_dependency(link_with: support_lib, dependencies: support_deps)
