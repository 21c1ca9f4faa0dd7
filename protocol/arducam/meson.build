protocol_sources += files(
  'controls.cpp',
  'driver.cpp',
  'exchange.cpp',
  'finder.cpp',
  'parser.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
