pipelines_tests = executable(
  'pipelines-tests',
  files(run_command('sh', '-c', 'cd "$MESON_SOURCE_ROOT/$MESON_SUBDIR" && find . -name "*.cpp" | sort', check: true).stdout().split()),
  dependencies: [support_dep, gtest_main_dep],
  cpp_args: test_paths,
  override_options: test_options,
)
test('pipelines', pipelines_tests, timeout: 1800, depends: [plugin, serialcam, examples])
