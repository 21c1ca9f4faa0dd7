protocol_tests = executable(
  'protocol-tests',
  files(run_command('sh', '-c', 'cd "$MESON_SOURCE_ROOT/$MESON_SUBDIR" && find . -name "*.cpp" | sort', check: true).stdout().split()),
  dependencies: [support_dep, gtest_main_dep, rapidcheck_dep],
  cpp_args: test_paths,
  override_options: test_options,
)
test('protocol', protocol_tests, timeout: 1800)
