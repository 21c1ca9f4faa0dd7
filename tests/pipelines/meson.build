# SPDX-License-Identifier: LGPL-2.1-or-later
# Each group is compiled as one unit.
groups = {
  'shared': [
    'command_test.cpp',
    'examples_test.cpp',
    'film_test.cpp',
    'gateway_test.cpp',
    'host_test.cpp',
    'manual_test.cpp',
    'player_test.cpp',
    'provider_test.cpp',
    'replay_test.cpp',
    'report_test.cpp',
    'rtsp_test.cpp',
    'stock_elements_test.cpp',
  ],
  'arducam': [
    'arducam_test.cpp',
  ],
  'dc190': [
    'dc190_test.cpp',
  ],
  'legacy': [
    'legacy_test.cpp',
  ],
  'ov528': [
    'ov528_test.cpp',
  ],
  'serialjpeg': [
    'serialjpeg_test.cpp',
  ],
  'ptc': [
    'ptc_test.cpp',
  ],
}
deps = [support_dep]
libs = []
foreach name, sources : groups
  libs += static_library(name, sources, dependencies: deps, kwargs: test_build)
endforeach
pipelines_tests = executable('pipelines-tests', link_whole: libs, dependencies: [deps, gtest_main_dep])
# These keep real time and mostly sleep, so they are cut into more parts.
test_programs += [['pipelines', pipelines_tests, 6]]
