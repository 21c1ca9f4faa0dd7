# SPDX-License-Identifier: LGPL-2.1-or-later
sketch = executable(
  'sketch',
  'main.cpp',
  include_directories: root_include,
  # The sketch finds the stand-in headers here. scripts/check-no-unity would drop a plain -I.
  cpp_args: '--include-directory=' + meson.current_source_dir(),
)
