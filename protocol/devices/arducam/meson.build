# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'burst_check.cpp',
  'capabilities.cpp',
  'connector.cpp',
  'controls.cpp',
  'driver.cpp',
  'exchange.cpp',
  'fifo.cpp',
  'parser.cpp',
  'probe_hooks.cpp',
  'registers.cpp',
  'spi_clock.cpp',
  'spi_sensor.cpp',
  'spi_transport.cpp',
  'stream_selector.cpp',
  'type.cpp',
  'uart_transport.cpp',
  'wire.cpp',
)
sim_sources = files(
  'sim/firmware.cpp',
  'sim/sensor.cpp',
  'sim/simulator.cpp',
  'sim/spi_camera.cpp',
)
replay_sources = files(
  'replay/recorded_pictures.cpp',
  'replay/replayer.cpp',
  'replay/spi_replayer.cpp',
)
