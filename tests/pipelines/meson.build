# SPDX-License-Identifier: LGPL-2.1-or-later
pipelines_tests = executable(
  'pipelines-tests',
  'arducam_test.cpp',
  'command_test.cpp',
  'dc190_test.cpp',
  'examples_test.cpp',
  'film_test.cpp',
  'gateway_test.cpp',
  'host_test.cpp',
  'legacy_test.cpp',
  'machine_test.cpp',
  'manual_test.cpp',
  'ov528_test.cpp',
  'player_test.cpp',
  'provider_test.cpp',
  'ptc_test.cpp',
  'replay_test.cpp',
  'report_test.cpp',
  'rtsp_test.cpp',
  'serialjpeg_test.cpp',
  'simulator_test.cpp',
  'stock_elements_test.cpp',
  'unattended_test.cpp',
  dependencies: [support_dep, gtest_main_dep],
  kwargs: test_build,
)
# These keep real time and mostly sleep, so they are cut into more parts.
test_programs += [['pipelines', pipelines_tests, 6]]
