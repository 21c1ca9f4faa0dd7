# SPDX-License-Identifier: LGPL-2.1-or-later
protocol_deps = [exif_dep, gio_dep, threads_dep, turbojpeg_dep, zlib_dep]
layers = ['base', 'image', 'link', 'driver', 'sender', 'session']
devices = ['arducam', 'dc190', 'legacy', 'ov528', 'ptc', 'serialjpeg', 'serialraw']

layer_sources = []
foreach layer : layers
  subdir(layer)
  layer_sources += sources
endforeach

simulator_sources = []
foreach folder : ['sim', 'replay']
  subdir(folder)
  simulator_sources += sources
endforeach

driver_sources = []
foreach device : devices
  subdir('devices' / device)
  driver_sources += sources
  simulator_sources += sim_sources + replay_sources
endforeach

protocol_build = {
  'include_directories': root_include,
  'dependencies': protocol_deps,
  'gnu_symbol_visibility': 'inlineshidden',
}
protocol_libs = [
  static_library('layers', layer_sources, kwargs: protocol_build),
  static_library('drivers', driver_sources, kwargs: protocol_build),
]
catalog_sources = ['catalog.cpp', 'first_contact.cpp',
  'probe.cpp', 'search.cpp']
if have_simulators
  protocol_libs += static_library('simulators', simulator_sources, kwargs: protocol_build)
  catalog_sources += 'sim_catalog.cpp'
endif

protocol_lib = static_library(
  'serialcam-protocol',
  catalog_sources,
  link_with: protocol_libs,
  kwargs: protocol_build,
)
protocol_dep = declare_dependency(
  link_with: protocol_lib,
  include_directories: root_include,
  dependencies: protocol_deps,
)

custom_target(
  'check-layers',
  command: [files('../scripts/check-layers'), meson.project_source_root(), layers],
  capture: true,
  output: 'layers.txt',
  build_by_default: true,
  build_always_stale: true,
)
