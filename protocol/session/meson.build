protocol_sources += files(
  'capture.cpp',
  'rate_control.cpp',
  'session.cpp',
)
