gst_controller_dep = dependency('gstreamer-controller-1.0', include_type: 'system')
elements_tests = executable(
  'elements-tests',
  files(run_command('sh', '-c', 'cd "$MESON_SOURCE_ROOT/$MESON_SUBDIR" && find . -name "*.cpp" | sort', check: true).stdout().split()),
  dependencies: [support_dep, gst_controller_dep],
  cpp_args: test_paths,
  override_options: test_options,
)
test('elements', elements_tests, timeout: 1800)
