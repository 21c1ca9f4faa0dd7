# SPDX-License-Identifier: LGPL-2.1-or-later
# tests/sanitize makes the build that these need, and runs them.
if not get_option('b_sanitize').contains('address') or not cpp.has_argument('-fsanitize=fuzzer-no-link')
  subdir_done()
endif

fuzzers = []
foreach source : [
  'arducam_fuzz.cpp',
  'dc190_fuzz.cpp',
  'device_string_fuzz.cpp',
  'jpeg_fuzz.cpp',
  'legacy_fuzz.cpp',
  'ov528_fuzz.cpp',
  'ptc_driver_fuzz.cpp',
  'ptc_scan_fuzz.cpp',
  'recording_fuzz.cpp',
  'rfc2217_fuzz.cpp',
  'serialjpeg_fuzz.cpp',
  'serialraw_fuzz.cpp',
]
  fuzzers += executable(
    source.split('.')[0],
    source,
    dependencies: protocol_dep,
    link_args: '-fsanitize=fuzzer',
  )
endforeach
alias_target('fuzzers', fuzzers)
