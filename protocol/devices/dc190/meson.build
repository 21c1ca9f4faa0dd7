protocol_sources += files(
  'command.cpp',
  'driver.cpp',
  'exchange.cpp',
  'simulator.cpp',
  'table.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
