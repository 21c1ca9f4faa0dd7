pipelines_tests = executable(
  'pipelines-tests',
  'arducam_test.cpp',
  'command_test.cpp',
  'dc190_test.cpp',
  'examples_test.cpp',
  'gateway_test.cpp',
  'legacy_test.cpp',
  'manual_test.cpp',
  'player_test.cpp',
  'provider_test.cpp',
  'ptc_test.cpp',
  'replay_test.cpp',
  'rtsp_test.cpp',
  dependencies: [support_dep, gtest_main_dep],
  cpp_args: test_paths,
  override_options: test_options,
)
# Simulators on pseudo-terminals keep real time, so they get the machine to themselves.
test('pipelines', pipelines_tests, is_parallel: false, timeout: 1800, depends: [plugin, serialcam, examples])
