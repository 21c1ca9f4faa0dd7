protocol_sources += files(
  'driver.cpp',
  'exchange.cpp',
  'frame_buffer.cpp',
  'model.cpp',
  'overlay.cpp',
  'provision.cpp',
  'simulated_sensor.cpp',
  'simulator.cpp',
  'sweep.cpp',
  'type.cpp',
  'wire.cpp',
)
