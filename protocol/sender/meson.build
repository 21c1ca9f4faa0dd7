# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'arrival_times.cpp',
  'connector.cpp',
  'escapes.cpp',
  'pixel_clues.cpp',
  'receiver.cpp',
  'sender_camera.cpp',
  'sender_log.cpp',
  'text_encodings.cpp',
  'traffic.cpp',
)
