sources = files(
  'bytes.cpp',
  'clock.cpp',
  'saved_text.cpp',
  'text.cpp',
)
