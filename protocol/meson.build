protocol_sources = files(
  'catalog.cpp',
  'probe.cpp',
)

subdir('base')
subdir('image')
subdir('link')
subdir('sim')
subdir('driver')
subdir('session')
subdir('devices/arducam')
subdir('devices/dc190')
subdir('devices/legacy')
subdir('devices/ptc')

protocol_deps = [gio_dep, threads_dep, turbojpeg_dep]
protocol_lib = static_library(
  'serialcam-protocol',
  protocol_sources,
  include_directories: root_include,
  dependencies: protocol_deps,
  gnu_symbol_visibility: 'inlineshidden',
)
protocol_dep = declare_dependency(
  link_with: protocol_lib,
  include_directories: root_include,
  dependencies: protocol_deps,
)
