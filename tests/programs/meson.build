# SPDX-License-Identifier: LGPL-2.1-or-later
foreach name : ['capture', 'capture_events', 'errors', 'exif', 'handlers', 'large_replay', 'senders', 'signals', 'times']
  test('programs ' + name, python, args: ['-B', files(name + '_test.py')], suite: 'pipelines', kwargs: python_test)
endforeach
