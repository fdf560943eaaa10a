agent_sources = files(
  'bus.cpp',
  'daemon_client.cpp',
  'event_loop.cpp',
  'gnome.cpp',
  'keyboard.cpp',
  'kwin.cpp',
  'kwin_protocols.cpp',
  'main.cpp',
  'plasma.cpp',
  'plasma_screen.cpp',
  'powerdevil.cpp',
)
