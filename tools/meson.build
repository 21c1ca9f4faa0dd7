serialcam = executable(
  'serialcam',
  'command.cpp',
  'console.cpp',
  'dc190.cpp',
  'destination.cpp',
  'main.cpp',
  'pictures.cpp',
  'probe.cpp',
  'provision.cpp',
  'simulate.cpp',
  dependencies: protocol_dep,
  install: true,
)
install_man('serialcam.1')
