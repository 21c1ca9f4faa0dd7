executable(
  'bench',
  'baseline.cpp',
  'main.cpp',
  'result.cpp',
  dependencies: support_dep,
  override_options: test_options,
)
