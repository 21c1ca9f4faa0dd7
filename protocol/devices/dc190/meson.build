sources = files(
  'command.cpp',
  'driver.cpp',
  'exchange.cpp',
  'fit.cpp',
  'greeting.cpp',
  'sim/simulator.cpp',
  'replay/replayer.cpp',
  'table.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
