# SPDX-License-Identifier: LGPL-2.1-or-later
# These decode and encode a good deal, so tests/run keeps them apart from the other real-time tests.
parts = 3
foreach part : range(parts)
  test(
    'players @0@/@1@'.format(part + 1, parts),
    python,
    args: ['-B', files('players_test.py'), '--part', part.to_string(), parts.to_string()],
    suite: ['pipelines', 'players'],
    kwargs: python_test,
  )
endforeach
