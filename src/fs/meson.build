fs_deps = [base_dep, fuse_dep]
fs_lib = static_library(
  'fs',
  'catalogue.cpp',
  'clients.cpp',
  'event_device.cpp',
  'file_operations.cpp',
  'kernel_number.cpp',
  'line_stream.cpp',
  'mount_table.cpp',
  'name_operations.cpp',
  'session.cpp',
  'shared_state.cpp',
  'spare_sysfs.cpp',
  'tree.cpp',
  dependencies: fs_deps,
)
fs_dep = declare_dependency(link_with: fs_lib, dependencies: fs_deps)
