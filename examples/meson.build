# SPDX-License-Identifier: LGPL-2.1-or-later
# The examples use nothing of the project but the plugin, so each can be copied out by itself.
gst_app_dep = dependency('gstreamer-app-1.0', version: gst_version, include_type: 'system')
examples = [executable('embed', 'embed.cpp', dependencies: gst_app_dep)]

rtsp_server_dep = dependency(
  'gstreamer-rtsp-server-1.0',
  version: gst_version,
  required: get_option('rtsp'),
  include_type: 'system',
)
if rtsp_server_dep.found()
  examples += executable(
    'rtsp-server',
    'rtsp-server.cpp',
    dependencies: [gst_deps, gst_app_dep, rtsp_server_dep],
  )
endif
