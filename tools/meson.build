# SPDX-License-Identifier: LGPL-2.1-or-later
command_lib = static_library('command', 'command.cpp', 'probe_cache.cpp', dependencies: protocol_dep)

# The command finds its server from its own place, so that an installed tree can be moved.
server_dir = get_option('libexecdir') / 'serialcam'
to_server = []
foreach unused : get_option('bindir').split('/')
  to_server += '..'
endforeach

serialcam = executable(
  'serialcam',
  'console.cpp',
  'dc190.cpp',
  'destination.cpp',
  'main.cpp',
  'pictures.cpp',
  'probe.cpp',
  'provision.cpp',
  'report.cpp',
  'simulate.cpp',
  'stills.cpp',
  cpp_args: '-DSERIALCAM_SERVER_FOLDER="@0@"'.format('/'.join(to_server) / server_dir),
  link_with: command_lib,
  dependencies: protocol_dep,
  install: true,
)
install_man('serialcam.1')

server = []
subdir('serve')
