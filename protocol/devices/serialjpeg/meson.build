# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'sender_log.cpp',
  'driver.cpp',
  'jpeg_extractor.cpp',
  'probe_hooks.cpp',
  'length_check.cpp',
  'receiver.cpp',
  'request.cpp',
  'scanner.cpp',
  'sim/simulator.cpp',
  'replay/replayer.cpp',
  'connector.cpp',
  'type.cpp',
)
