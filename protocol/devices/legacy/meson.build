protocol_sources += files(
  'driver.cpp',
  'exchange.cpp',
  'exposure.cpp',
  'memory.cpp',
  'simulated_sensor.cpp',
  'simulator.cpp',
  'type.cpp',
  'wire.cpp',
)
