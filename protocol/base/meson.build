# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'bytes.cpp',
  'clock.cpp',
  'saved_text.cpp',
  'text.cpp',
)
