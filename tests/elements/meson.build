gst_controller_dep = dependency('gstreamer-controller-1.0', include_type: 'system')
elements_tests = executable(
  'elements-tests',
  'arducamsrc_test.cpp',
  'bus_test.cpp',
  'caps_test.cpp',
  'dc190_test.cpp',
  'glib_tsan.cpp',
  'legacycamsrc_test.cpp',
  'main.cpp',
  'ptcsrc_test.cpp',
  'recovery_test.cpp',
  'soak_test.cpp',
  'stress_test.cpp',
  'timing_test.cpp',
  'uri_test.cpp',
  dependencies: [support_dep, gst_controller_dep],
  cpp_args: test_paths,
  override_options: test_options,
)
test('elements', elements_tests, timeout: 1800)
