serialcam = executable(
  'serialcam',
  'command.cpp',
  'main.cpp',
  'simulate.cpp',
  dependencies: protocol_dep,
  install: true,
)
