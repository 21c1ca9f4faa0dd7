protocol_sources += files(
  'channel.cpp',
  'descriptor.cpp',
  'device_string.cpp',
  'link.cpp',
  'serial.cpp',
)
