sources = files(
  'download.cpp',
  'driver.cpp',
  'exchange.cpp',
  'greeting.cpp',
  'sim/sensor.cpp',
  'sim/simulator.cpp',
  'replay/replayer.cpp',
  'type.cpp',
  'unit.cpp',
  'wire.cpp',
)
