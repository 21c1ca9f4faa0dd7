# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'baud_search.cpp',
  'block_sizer.cpp',
  'camera.cpp',
  'driver.cpp',
  'echo.cpp',
  'probe_hooks.cpp',
  'ladder.cpp',
  'settings.cpp',
  'speed_up.cpp',
)
