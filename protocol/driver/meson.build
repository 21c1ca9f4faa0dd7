sources = files(
  'baud_search.cpp',
  'block_sizer.cpp',
  'camera.cpp',
  'driver.cpp',
  'echo.cpp',
  'greeting.cpp',
  'ladder.cpp',
  'settings.cpp',
  'speed_up.cpp',
)
