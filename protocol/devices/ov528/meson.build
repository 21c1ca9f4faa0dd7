# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'capabilities.cpp',
  'download.cpp',
  'driver.cpp',
  'exchange.cpp',
  'probe_hooks.cpp',
  'type.cpp',
  'wire.cpp',
)
sim_sources = files(
  'sim/sensor.cpp',
  'sim/simulator.cpp',
)
replay_sources = files(
  'replay/replayer.cpp',
)
