# SPDX-License-Identifier: LGPL-2.1-or-later
# A program of its own, which `serialcam serve` runs, so that nothing else needs these libraries.
serve_deps = []
foreach name, version : {
  'libsoup-3.0': '>= 3.0',
  'json-glib-1.0': '>= 1.6',
  'gstreamer-app-1.0': gst_version,
  'gstreamer-rtsp-1.0': gst_version,
  'gstreamer-rtsp-server-1.0': gst_version,
}
  serve_deps += dependency(name, version: version, required: get_option('serve'), include_type: 'system')
  if not serve_deps[-1].found()
    subdir_done()
  endif
endforeach

add_languages('c', native: false)
serve_page = static_library(
  'page',
  import('gnome').compile_resources('page', 'page/page.gresource.xml', source_dir: 'page'),
  dependencies: gio_dep,
  override_options: ['warning_level=1', 'unity=off'],
)

server = executable(
  'serialcam-serve',
  'auth.cpp',
  'camera_actions.cpp',
  'camera_controls.cpp',
  'camera_routes.cpp',
  'camera_state.cpp',
  'camera_view.cpp',
  'device_queue.cpp',
  'http_server.cpp',
  'json.cpp',
  'main.cpp',
  'mjpeg_stream.cpp',
  'notice.cpp',
  'old_clients.cpp',
  'request.cpp',
  'rtsp_feed.cpp',
  'rtsp_server.cpp',
  'rtsp_streams.cpp',
  'saved_pictures.cpp',
  'saved_settings.cpp',
  'server.cpp',
  'setting_json.cpp',
  'sites.cpp',
  'snapshots.cpp',
  'stream_client.cpp',
  cpp_args: [
    service_args,
    '-DSOUP_VERSION_MIN_REQUIRED=SOUP_VERSION_3_0',
    '-DSOUP_VERSION_MAX_ALLOWED=SOUP_VERSION_3_0',
  ],
  link_whole: serve_page,
  dependencies: [capture_dep, serve_deps],
  install: true,
  install_dir: programs_dir,
)

configure_file(
  input: 'serialcam.service.in',
  output: 'serialcam.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: get_option('unitdir'),
)
