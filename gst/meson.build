# SPDX-License-Identifier: LGPL-2.1-or-later
element_sources = files(
  'arducamsrc.cpp',
  'bus_error.cpp',
  'caps.cpp',
  'clock.cpp',
  'color_balance.cpp',
  'dc190_control.cpp',
  'dc190ctl.cpp',
  'deferred_error.cpp',
  'device.cpp',
  'downstream.cpp',
  'element_session.cpp',
  'eos_watch.cpp',
  'filter.cpp',
  'guarded.cpp',
  'handlers.cpp',
  'hotplug.cpp',
  'jpegforrtp.cpp',
  'keepsize.cpp',
  'latency.cpp',
  'legacycamsrc.cpp',
  'ov528src.cpp',
  'packer.cpp',
  'plugin.cpp',
  'properties.cpp',
  'provider.cpp',
  'ptcsrc.cpp',
  'scaler.cpp',
  'serialjpegsrc.cpp',
  'serialrawsrc.cpp',
  'source.cpp',
  'stream.cpp',
  'uri.cpp',
)
gudev_dep = dependency('gudev-1.0', required: get_option('gudev'), include_type: 'system')
element_deps = [protocol_dep, gst_deps, gudev_dep]

# The tests link the elements in, to share simulators with them.
elements_lib = static_library(
  'serialcam-elements',
  element_sources,
  cpp_args: [
    '-DSERIALCAM_ORIGIN="@0@"'.format(get_option('package-origin')),
    gudev_dep.found() ? ['-DHAVE_GUDEV'] : [],
  ],
  dependencies: element_deps,
  gnu_symbol_visibility: 'inlineshidden',
)
elements_dep = declare_dependency(link_with: elements_lib, dependencies: element_deps)

# GStreamer does not look under /usr/local, so a system-wide install goes where it does look.
plugin_dir = get_option('plugindir')
if plugin_dir == '' and get_option('prefix') == '/usr/local' and not meson.is_cross_build()
  plugin_dir = gst_deps[0].get_variable('pluginsdir')
elif plugin_dir == ''
  plugin_dir = get_option('libdir') / 'gstreamer-1.0'
endif

# The plugin exports only its entry points, so that a static C++ runtime stays private to it.
runtime_args = get_option('static-cpp-runtime') ? ['-static-libgcc', '-static-libstdc++'] : []
exports = meson.current_source_dir() / 'exports.map'
plugin = shared_module(
  'gstserialcam',
  link_whole: elements_lib,
  link_args: [runtime_args, '-Wl,--version-script=' + exports],
  link_depends: exports,
  dependencies: element_deps,
  install: true,
  install_dir: plugin_dir,
)

install_data(
  '70-serialcam.rules',
  install_dir: get_option('datadir') / 'doc' / 'gstreamer1.0-serialcam' / 'examples',
)

devenv = environment()
devenv.prepend('GST_PLUGIN_PATH', meson.current_build_dir())
meson.add_devenv(devenv)
