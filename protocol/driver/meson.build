# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'baud_search.cpp',
  'block_sizer.cpp',
  'budget.cpp',
  'camera.cpp',
  'driver.cpp',
  'echo.cpp',
  'ladder.cpp',
  'line_quality.cpp',
  'probe_hooks.cpp',
  'settings.cpp',
  'speed_up.cpp',
)
