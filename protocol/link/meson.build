protocol_sources += files(
  'bus.cpp',
  'channel.cpp',
  'descriptor.cpp',
  'device_string.cpp',
  'link.cpp',
  'recorder.cpp',
  'recording.cpp',
  'rfc2217.cpp',
  'serial.cpp',
  'tcp.cpp',
  'telnet.cpp',
)
