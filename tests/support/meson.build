support_deps = [elements_dep, gst_check_dep, gtest_dep]
support_lib = static_library(
  'test-support',
  'dc190.cpp',
  'expect.cpp',
  'gateway.cpp',
  'idle.cpp',
  'process.cpp',
  'rig.cpp',
  'simulator.cpp',
  'stage.cpp',
  cpp_args: test_paths,
  dependencies: support_deps,
  override_options: test_options,
)
support_dep = declare_dependency(link_with: support_lib, dependencies: support_deps)
