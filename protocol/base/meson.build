protocol_sources += files(
  'bytes.cpp',
  'clock.cpp',
  'text.cpp',
)
