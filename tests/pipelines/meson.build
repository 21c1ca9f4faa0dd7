pipelines_tests = executable(
  'pipelines-tests',
  'ptc_test.cpp',
  dependencies: [support_dep, gtest_main_dep],
  override_options: test_options,
)
test('pipelines', pipelines_tests, timeout: 1800, depends: [plugin, serialcam])
