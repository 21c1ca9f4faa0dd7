sources = files(
  'chatter.cpp',
  'driver.cpp',
  'finder.cpp',
  'greeting.cpp',
  'length_check.cpp',
  'receiver.cpp',
  'request.cpp',
  'scanner.cpp',
  'sim/simulator.cpp',
  'replay/replayer.cpp',
  'tuner.cpp',
  'type.cpp',
)
