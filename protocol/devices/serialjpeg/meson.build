# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'console_filter.cpp',
  'crc_check.cpp',
  'driver.cpp',
  'jpeg_extractor.cpp',
  'length_check.cpp',
  'probe_hooks.cpp',
  'scanner.cpp',
  'type.cpp',
)
sim_sources = files(
  'sim/simulator.cpp',
)
replay_sources = files(
  'replay/replayer.cpp',
)
