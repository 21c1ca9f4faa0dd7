# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'bus.cpp',
  'channel.cpp',
  'descriptor.cpp',
  'device_string.cpp',
  'port.cpp',
  'port_info.cpp',
  'recorder.cpp',
  'recording.cpp',
  'rfc2217.cpp',
  'serial.cpp',
  'spi.cpp',
  'tcp.cpp',
  'telnet.cpp',
  'timing.cpp',
  'true_rate.cpp',
)
