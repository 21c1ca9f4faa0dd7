# SPDX-License-Identifier: LGPL-2.1-or-later
sources = files(
  'bayer.cpp',
  'codec.cpp',
  'convert.cpp',
  'exif.cpp',
  'flatness.cpp',
  'jpeg.cpp',
  'rtp_jpeg.cpp',
  'scan.cpp',
  'scene.cpp',
)
