sources = files(
  'command.cpp',
  'driver.cpp',
  'exchange.cpp',
  'fit.cpp',
  'greeting.cpp',
  'simulator.cpp',
  'stand_in.cpp',
  'table.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
