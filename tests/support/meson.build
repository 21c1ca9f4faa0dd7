support_deps = [elements_dep, gst_check_dep, gtest_dep]
support_lib = static_library(
  'test-support',
  files(run_command('sh', '-c', 'cd "$MESON_SOURCE_ROOT/$MESON_SUBDIR" && find . -name "*.cpp" | sort', check: true).stdout().split()),
  cpp_args: test_paths,
  dependencies: support_deps,
  override_options: test_options,
)
support_dep = declare_dependency(link_with: support_lib, dependencies: support_deps)
