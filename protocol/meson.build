# SPDX-License-Identifier: LGPL-2.1-or-later
protocol_deps = [gio_dep, threads_dep, turbojpeg_dep]
layers = ['base', 'image', 'link', 'sim', 'replay', 'driver', 'session']
devices = [
  'devices/arducam',
  'devices/dc190',
  'devices/legacy',
  'devices/ov528',
  'devices/ptc',
  'devices/serialjpeg',
]

# A folder is a library, and is compiled as one unit.
protocol_libs = []
foreach folder : layers + devices
  subdir(folder)
  protocol_libs += static_library(
    folder.underscorify(),
    sources,
    include_directories: root_include,
    dependencies: protocol_deps,
    gnu_symbol_visibility: 'inlineshidden',
  )
endforeach

protocol_lib = static_library(
  'serialcam-protocol',
  'catalog.cpp',
  'probe.cpp',
  'search.cpp',
  link_with: protocol_libs,
  include_directories: root_include,
  dependencies: protocol_deps,
  gnu_symbol_visibility: 'inlineshidden',
)
protocol_dep = declare_dependency(
  link_with: protocol_lib,
  include_directories: root_include,
  dependencies: protocol_deps,
)

custom_target(
  'layers',
  command: [files('../scripts/check-layers'), meson.current_source_dir(), layers],
  capture: true,
  output: 'layers.txt',
  build_by_default: true,
  build_always_stale: true,
)
