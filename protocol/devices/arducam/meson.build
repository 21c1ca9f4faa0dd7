protocol_sources += files(
  'controls.cpp',
  'driver.cpp',
  'exchange.cpp',
  'finder.cpp',
  'parser.cpp',
  'simulated_sensor.cpp',
  'simulator.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
