protocol_sources += files(
  'driver.cpp',
  'exchange.cpp',
  'frame_buffer.cpp',
  'model.cpp',
  'overlay.cpp',
  'provision.cpp',
  'type.cpp',
  'wire.cpp',
)
