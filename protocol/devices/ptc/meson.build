# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'compression.cpp',
  'connector.cpp',
  'controls.cpp',
  'downloader.cpp',
  'driver.cpp',
  'driver_settings.cpp',
  'driver_state.cpp',
  'exchange.cpp',
  'model.cpp',
  'motion.cpp',
  'overlay.cpp',
  'power.cpp',
  'probe_hooks.cpp',
  'provision.cpp',
  'repeat_detector.cpp',
  'reply_parser.cpp',
  'shutter.cpp',
  'sizes.cpp',
  'sweep.cpp',
  'type.cpp',
  'wire.cpp',
)
sim_sources = files(
  'sim/frame_buffer.cpp',
  'sim/later_firmware.cpp',
  'sim/sensor.cpp',
  'sim/simulator.cpp',
  'sim/traits.cpp',
)
replay_sources = files(
  'replay/replayer.cpp',
  'replay/transcript.cpp',
)
