sources = files(
  'bayer.cpp',
  'codec.cpp',
  'convert.cpp',
  'jpeg.cpp',
  'scan.cpp',
)
