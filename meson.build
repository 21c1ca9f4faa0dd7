# SPDX-License-Identifier: LGPL-2.1-or-later
project(
  'gst-serialcam',
  'cpp',
  version: '0.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 0.61',
  default_options: [
    'cpp_std=c++20',
    'warning_level=3',
    'optimization=2',
    'debug=false',
    # Most of a file's compile time goes on the standard headers, so many files make one unit.
    'unity=on',
    'unity_size=48',
  ],
)

cpp = meson.get_compiler('cpp')
have_simulators = get_option('simulators').allowed()
add_project_arguments(
  '-DSERIALCAM_VERSION="@0@"'.format(meson.project_version()),
  have_simulators ? ['-DHAVE_SIMULATORS'] : [],
  cpp.get_supported_arguments('-Wshadow', '-Wnon-virtual-dtor'),
  # GCC 12 sees overlaps and overflows in std::string and std::vector that are not there.
  cpp.get_id() == 'gcc' ? ['-Wno-restrict', '-Wno-stringop-overflow', '-Wno-array-bounds'] : [],
  language: 'cpp',
)

gst_version = '>= 1.20'
threads_dep = dependency('threads')
gio_dep = dependency('gio-2.0', version: '>= 2.70', include_type: 'system')
turbojpeg_dep = dependency('libturbojpeg', version: '>= 2.0')
exif_dep = dependency('libexif', version: '>= 0.6.23', include_type: 'system')
zlib_dep = dependency('zlib')
gst_deps = [
  dependency('gstreamer-1.0', version: gst_version, include_type: 'system'),
  dependency('gstreamer-base-1.0', version: gst_version, include_type: 'system'),
  dependency('gstreamer-video-1.0', version: gst_version, include_type: 'system'),
]
root_include = include_directories('.')

subdir('protocol')
subdir('gst')
subdir('tools')
subdir('examples')
subdir('tests')
