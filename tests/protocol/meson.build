protocol_tests = executable(
  'protocol-tests',
  'ptc_wire_test.cpp',
  dependencies: [support_dep, gtest_main_dep, rapidcheck_dep],
  override_options: test_options,
)
test('protocol', protocol_tests, timeout: 1800)
