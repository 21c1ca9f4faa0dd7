# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'bytes.cpp',
  'clock.cpp',
  'listener.cpp',
  'saved_text.cpp',
  'text.cpp',
)
