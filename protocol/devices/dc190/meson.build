# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'command.cpp',
  'driver.cpp',
  'exchange.cpp',
  'model_check.cpp',
  'probe_hooks.cpp',
  'sim/simulator.cpp',
  'replay/replayer.cpp',
  'command_table.cpp',
  'type.cpp',
  'presenter.cpp',
  'wire.cpp',
)
