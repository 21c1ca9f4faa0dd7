protocol_sources += files(
  'codec.cpp',
  'convert.cpp',
  'jpeg.cpp',
)
