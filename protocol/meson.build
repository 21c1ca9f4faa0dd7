protocol_sources = files(
  'baud_search.cpp',
  'block_sizer.cpp',
  'bytes.cpp',
  'camera.cpp',
  'capture.cpp',
  'clock.cpp',
  'driver.cpp',
  'probe.cpp',
  'probe_bus.cpp',
  'probe_kinds.cpp',
  'rate_control.cpp',
  'session.cpp',
  'settings.cpp',
  'speed_up.cpp',
  'text.cpp',
)

subdir('arducam')
subdir('dc190')
subdir('image')
subdir('legacy')
subdir('link')
subdir('ptc')
subdir('sim')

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
