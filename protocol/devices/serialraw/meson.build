# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'driver.cpp',
  'frame_finder.cpp',
  'live_ov7670.cpp',
  'plain_extractor.cpp',
  'text_filter.cpp',
  'type.cpp',
)
sim_sources = files(
  'sim/simulator.cpp',
)
# The JPEG sender's replayer fits these senders too.
replay_sources = []
