serialcam = executable(
  'serialcam',
  files(run_command('sh', '-c', 'cd "$MESON_SOURCE_ROOT/$MESON_SUBDIR" && find . -name "*.cpp" | sort', check: true).stdout().split()),
  dependencies: protocol_dep,
  install: true,
)
install_man('serialcam.1')
