# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'player.cpp',
  'recorded_connection.cpp',
  'replay_link.cpp',
  'replayer.cpp',
  'script.cpp',
)
