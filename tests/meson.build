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
test_options = ['optimization=0']
test_paths = [
  '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root()),
  '-DBUILD_ROOT="@0@"'.format(meson.project_build_root()),
]

subdir('support')
subdir('protocol')
subdir('elements')
subdir('pipelines')
subdir('bench')
