sources = files(
  'command.cpp',
  'driver.cpp',
  'exchange.cpp',
  'fit.cpp',
  'greeting.cpp',
  'sim/simulator.cpp',
  'stand_in.cpp',
  'table.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
