protocol_sources += files(
  'driver.cpp',
  'exchange.cpp',
  'exposure.cpp',
  'memory.cpp',
  'type.cpp',
  'wire.cpp',
)
