sources = files(
  'actions.cpp',
  'capture.cpp',
  'rate_control.cpp',
  'session.cpp',
)
