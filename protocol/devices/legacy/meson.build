# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'connector.cpp',
  'driver.cpp',
  'exchange.cpp',
  'exposure.cpp',
  'memory.cpp',
  'probe_hooks.cpp',
  'type.cpp',
  'viewfinder.cpp',
  'wire.cpp',
)
sim_sources = files(
  'sim/modem.cpp',
  'sim/sensor.cpp',
  'sim/simulator.cpp',
)
replay_sources = files(
  'replay/recorded_ram.cpp',
  'replay/recorded_transactions.cpp',
  'replay/replayer.cpp',
)
