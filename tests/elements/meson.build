elements_tests = executable(
  'elements-tests',
  'main.cpp',
  'timing_test.cpp',
  dependencies: [support_dep],
  cpp_args: test_paths,
  override_options: test_options,
)
test('elements', elements_tests, timeout: 1800)
