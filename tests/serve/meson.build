# SPDX-License-Identifier: LGPL-2.1-or-later
foreach name : ['cache', 'config', 'http', 'page', 'plugin', 'rtsp', 'safety']
  test('serve ' + name, python, args: ['-B', files(name + '_test.py')], suite: 'pipelines', kwargs: python_test)
endforeach
