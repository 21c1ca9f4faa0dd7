protocol_sources += files(
  'card.cpp',
  'faults.cpp',
  'line.cpp',
  'models.cpp',
  'options.cpp',
  'port.cpp',
  'ptc.cpp',
  'ptc_sensor.cpp',
  'pty.cpp',
  'sim_link.cpp',
)
