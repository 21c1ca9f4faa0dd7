# SPDX-License-Identifier: LGPL-2.1-or-later
elements_tests = executable(
  'elements-tests',
  'archive_test.cpp',
  'arducamsrc_test.cpp',
  'bus_test.cpp',
  'caps_test.cpp',
  'dc190_actions_test.cpp',
  'dc190_test.cpp',
  'field_test.cpp',
  'filters_test.cpp',
  'glib_tsan.cpp',
  'guarded_test.cpp',
  'intervals_test.cpp',
  'legacycamsrc_test.cpp',
  'main.cpp',
  'ov528src_test.cpp',
  'ptcsrc_test.cpp',
  'recovery_test.cpp',
  'serialjpegsrc_test.cpp',
  'soak_test.cpp',
  'stress_test.cpp',
  'timing_test.cpp',
  'uri_test.cpp',
  dependencies: [support_dep, capture_dep, dependency('gstreamer-controller-1.0', include_type: 'system')],
  kwargs: test_build,
)
# Before 2.76, GLib caches freed slices and lets them go later, which would skew the memory test.
test_programs += [['elements', elements_tests, 2, {'G_SLICE': 'always-malloc'}]]
