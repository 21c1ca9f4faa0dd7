# SPDX-License-Identifier: LGPL-2.1-or-later
if not get_option('tests').require(have_simulators, error_message: 'The tests need -Dsimulators=enabled.').allowed()
  subdir_done()
endif

subdir('fuzz')

gtest_dep = dependency('gtest', required: get_option('tests'), include_type: 'system')
gtest_main_dep = dependency('gtest_main', required: get_option('tests'), include_type: 'system')
gst_check_dep = dependency(
  'gstreamer-check-1.0',
  required: get_option('tests'),
  include_type: 'system',
)
rapidcheck_dep = cpp.find_library('rapidcheck', required: get_option('tests'))
if not (gtest_main_dep.found() and gst_check_dep.found() and rapidcheck_dep.found())
  subdir_done()
endif

# Nearly all of the tests' time is spent in the product, so they are built the quick way.
test_build = {
  'override_options': ['optimization=0', 'unity_size=22'],
  'cpp_args': [
    '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root()),
    '-DBUILD_ROOT="@0@"'.format(meson.project_build_root()),
  ],
}
test_programs = []

subdir('support')
subdir('protocol')
subdir('elements')
subdir('pipelines')
subdir('bench')
subdir('sketch')
# The tests in Python share the server's harness, and the board and the browser in support/.
python_test = {
  'env': {
    'SERIALCAM_BUILD': meson.project_build_root(),
    'PYTHONPATH': '@0@/serve:@0@/support'.format(meson.current_source_dir()),
  },
  'timeout': 1800,
  'depends': [plugin, serialcam, capture, server, examples, sketch],
}
python = find_program('/usr/bin/python3')
subdir('programs')
if is_variable('serve_page')
  subdir('serve')
  subdir('players')
endif

foreach program : test_programs
  parts = program[2]
  own_env = program.get(3, {})
  foreach part : range(parts)
    test(
      '@0@ @1@/@2@'.format(program[0], part + 1, parts),
      program[1],
      env: own_env + {'GTEST_TOTAL_SHARDS': parts.to_string(), 'GTEST_SHARD_INDEX': part.to_string()},
      suite: program[0],
      timeout: 1800,
      depends: [plugin, serialcam, capture, server, examples],
    )
  endforeach
endforeach
