# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'arrivals.cpp',
  'player.cpp',
  'recorded_connection.cpp',
  'recording_file.cpp',
  'replay_link.cpp',
  'replayer.cpp',
  'script.cpp',
)
