# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'faults.cpp',
  'line.cpp',
  'models.cpp',
  'options.cpp',
  'port.cpp',
  'pty.cpp',
  'route.cpp',
  'sender_parts.cpp',
  'sim_link.cpp',
  'test_card.cpp',
)
