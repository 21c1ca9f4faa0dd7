protocol_sources += files(
  'command.cpp',
  'driver.cpp',
  'exchange.cpp',
  'table.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
