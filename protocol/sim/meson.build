protocol_sources += files(
  'card.cpp',
  'faults.cpp',
  'line.cpp',
  'models.cpp',
  'options.cpp',
  'port.cpp',
  'pty.cpp',
  'replay.cpp',
  'script.cpp',
  'sim_link.cpp',
)
