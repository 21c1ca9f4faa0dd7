# SPDX-License-Identifier: LGPL-2.1-or-later
command_lib = static_library('command', 'command.cpp', 'pending_file.cpp', 'probe_cache.cpp', dependencies: protocol_dep)

# The command finds the programs that it runs from its own place, so that an installed tree can be moved.
programs_dir = get_option('libexecdir') / 'serialcam'
to_prefix = []
foreach unused : get_option('bindir').split('/')
  to_prefix += '..'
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
  cpp_args: '-DSERIALCAM_PROGRAMS_FOLDER="@0@"'.format('/'.join(to_prefix) / programs_dir),
  link_with: command_lib,
  dependencies: protocol_dep,
  install: true,
)
install_man('serialcam.1')

subdir('camera')
subdir('capture')
server = []
subdir('serve')
