sources = files(
  'player.cpp',
  'recorded_connection.cpp',
  'replay_link.cpp',
  'replayer.cpp',
  'script.cpp',
)
