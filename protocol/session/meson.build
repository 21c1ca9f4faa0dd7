# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'actions.cpp',
  'capture.cpp',
  'rate_control.cpp',
  'session.cpp',
)
