protocol_sources += files(
  'baud_search.cpp',
  'block_sizer.cpp',
  'camera.cpp',
  'driver.cpp',
  'settings.cpp',
  'speed_up.cpp',
)
