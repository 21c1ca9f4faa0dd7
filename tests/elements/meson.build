# SPDX-License-Identifier: LGPL-2.1-or-later
# Each group is compiled as one unit.
groups = {
  'shared': [
    'bus_test.cpp',
    'caps_test.cpp',
    'recovery_test.cpp',
    'soak_test.cpp',
    'stress_test.cpp',
    'timing_test.cpp',
    'uri_test.cpp',
  ],
  'arducam': [
    'arducamsrc_test.cpp',
  ],
  'dc190': [
    'dc190_actions_test.cpp',
    'dc190_test.cpp',
  ],
  'legacy': [
    'legacycamsrc_test.cpp',
  ],
  'ov528': [
    'ov528src_test.cpp',
  ],
  'serialjpeg': [
    'serialjpegsrc_test.cpp',
  ],
  'ptc': [
    'ptcsrc_test.cpp',
  ],
}
deps = [support_dep, dependency('gstreamer-controller-1.0', include_type: 'system')]
libs = []
foreach name, sources : groups
  libs += static_library(name, sources, dependencies: deps, kwargs: test_build)
endforeach
elements_tests = executable(
  'elements-tests',
  'glib_tsan.cpp',
  'main.cpp',
  link_whole: libs,
  dependencies: deps,
  kwargs: test_build,
)
# Before 2.76, GLib caches freed slices and lets them go later, which would skew the memory test.
test_programs += [['elements', elements_tests, 2, {'G_SLICE': 'always-malloc'}]]
