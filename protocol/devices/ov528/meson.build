# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'download.cpp',
  'driver.cpp',
  'exchange.cpp',
  'probe_hooks.cpp',
  'sim/sensor.cpp',
  'sim/simulator.cpp',
  'replay/replayer.cpp',
  'type.cpp',
  'capabilities.cpp',
  'wire.cpp',
)
