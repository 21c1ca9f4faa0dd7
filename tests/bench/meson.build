# SPDX-License-Identifier: LGPL-2.1-or-later
executable(
  'bench',
  'baseline.cpp',
  'main.cpp',
  'result.cpp',
  dependencies: support_dep,
  kwargs: test_build,
)
