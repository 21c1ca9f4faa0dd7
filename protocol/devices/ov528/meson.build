sources = files(
  'download.cpp',
  'driver.cpp',
  'exchange.cpp',
  'greeting.cpp',
  'simulated_sensor.cpp',
  'simulator.cpp',
  'stand_in.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
