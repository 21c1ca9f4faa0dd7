# SPDX-License-Identifier: LGPL-2.1-or-later
# Each group is compiled as one unit.
groups = {
  'root': [
    'driver/ladder_test.cpp',
    'probe_test.cpp',
    'slow_link_test.cpp',
    'split_test.cpp',
  ],
  'image': [
    'image/bayer_test.cpp',
    'image/image_test.cpp',
    'image/scan_test.cpp',
  ],
  'link': [
    'link/device_string_test.cpp',
    'link/rfc2217_test.cpp',
    'link/serial_test.cpp',
    'link/tcp_test.cpp',
  ],
  'sim': [
    'replay/recording_test.cpp',
  ],
  'arducam': [
    'devices/arducam/boards_test.cpp',
    'devices/arducam/driver_test.cpp',
    'devices/arducam/faults_test.cpp',
    'devices/arducam/spi_test.cpp',
    'devices/arducam/replay_test.cpp',
    'devices/arducam/wire_test.cpp',
  ],
  'dc190': [
    'devices/dc190/driver_test.cpp',
    'devices/dc190/quirks_test.cpp',
    'devices/dc190/wire_test.cpp',
  ],
  'legacy': [
    'devices/legacy/driver_test.cpp',
    'devices/legacy/faults_test.cpp',
    'devices/legacy/quirks_test.cpp',
    'devices/legacy/replay_test.cpp',
    'devices/legacy/wire_test.cpp',
  ],
  'ov528': [
    'devices/ov528/driver_test.cpp',
    'devices/ov528/faults_test.cpp',
    'devices/ov528/replay_test.cpp',
    'devices/ov528/wire_test.cpp',
  ],
  'serialjpeg': [
    'devices/serialjpeg/driver_test.cpp',
    'devices/serialjpeg/jpeg_extractor_test.cpp',
    'devices/serialjpeg/replay_test.cpp',
  ],
  'ptc': [
    'devices/ptc/driver_test.cpp',
    'devices/ptc/faults_test.cpp',
    'devices/ptc/provision_test.cpp',
    'devices/ptc/replay_test.cpp',
    'devices/ptc/settings_test.cpp',
    'devices/ptc/slow_link_test.cpp',
    'devices/ptc/units_test.cpp',
    'devices/ptc/wire_test.cpp',
  ],
}
deps = [support_dep, rapidcheck_dep]
libs = []
foreach name, sources : groups
  libs += static_library(name, sources, dependencies: deps, kwargs: test_build)
endforeach
protocol_tests = executable('protocol-tests', link_whole: libs, dependencies: [deps, gtest_main_dep])
test_programs += [['protocol', protocol_tests, 2]]
