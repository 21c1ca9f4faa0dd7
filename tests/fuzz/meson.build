# tests/sanitize makes the build that these need, and runs them.
if not get_option('b_sanitize').contains('address') or not cpp.has_argument('-fsanitize=fuzzer-no-link')
  subdir_done()
endif

fuzzers = []
foreach source : run_command('sh', '-c', 'cd "$MESON_SOURCE_ROOT/$MESON_SUBDIR" && ls *_fuzz.cpp', check: true).stdout().split()
  fuzzers += executable(
    source.split('.')[0],
    source,
    dependencies: protocol_dep,
    link_args: '-fsanitize=fuzzer',
  )
endforeach
alias_target('fuzzers', fuzzers)
