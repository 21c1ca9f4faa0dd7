protocol_sources = files(run_command('sh', '-c', 'cd "$MESON_SOURCE_ROOT/$MESON_SUBDIR" && find . -name "*.cpp" | sort', check: true).stdout().split())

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
