# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'driver.cpp',
  'exchange.cpp',
  'exposure.cpp',
  'connector.cpp',
  'probe_hooks.cpp',
  'memory.cpp',
  'replay/recorded_ram.cpp',
  'replay/recorded_transactions.cpp',
  'sim/modem.cpp',
  'sim/sensor.cpp',
  'sim/simulator.cpp',
  'replay/replayer.cpp',
  'type.cpp',
  'viewfinder.cpp',
  'wire.cpp',
)
