# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'command.cpp',
  'command_table.cpp',
  'driver.cpp',
  'exchange.cpp',
  'model_check.cpp',
  'presenter.cpp',
  'probe_hooks.cpp',
  'type.cpp',
  'wire.cpp',
)
sim_sources = files(
  'sim/simulator.cpp',
)
replay_sources = files(
  'replay/replayer.cpp',
)
