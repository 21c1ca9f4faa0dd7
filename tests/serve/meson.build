# SPDX-License-Identifier: LGPL-2.1-or-later
foreach name : [
  'actions', 'cache', 'clients', 'config', 'dashboards', 'http', 'page', 'page_controls', 'page_truth', 'plugin',
  'recipes', 'rtsp', 'safety', 'saved_settings', 'saving', 'staying_up', 'streams',
]
  test('serve ' + name, python, args: ['-B', files(name + '_test.py')], suite: 'pipelines', kwargs: python_test)
endforeach
