# SPDX-License-Identifier: LGPL-2.1-or-later
foreach name : ['config', 'http', 'page', 'rtsp', 'safety']
  test(
    'serve ' + name,
    find_program('/usr/bin/python3'),
    args: ['-B', files(name + '_test.py')],
    env: {'SERIALCAM_BUILD': meson.project_build_root()},
    suite: 'pipelines',
    timeout: 1800,
    depends: [plugin, serialcam, server],
  )
endforeach
