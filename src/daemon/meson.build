daemon_deps = [display_dep, fs_dep]
daemon_lib = static_library(
  'daemon',
  'announcer.cpp',
  'automation.cpp',
  'daemon.cpp',
  'display.cpp',
  'display_files.cpp',
  'display_set.cpp',
  'file_ownership.cpp',
  'input_feed.cpp',
  'loop.cpp',
  'machine_events.cpp',
  'privileges.cpp',
  'read_back_watch.cpp',
  'sensor_feed.cpp',
  'served_display.cpp',
  'status.cpp',
  'wake_watch.cpp',
  'worker.cpp',
  'write_queue.cpp',
  dependencies: daemon_deps + [boost_dep, cap_dep, json_dep],
)
daemon_dep = declare_dependency(link_with: daemon_lib, dependencies: daemon_deps)
