fs_deps = [base_dep, fuse_dep]
fs_lib = static_library(
  'fs',
  'attachment.cpp',
  'attachment_lock.cpp',
  'catalogue.cpp',
  'clients.cpp',
  'event_device.cpp',
  'file_operations.cpp',
  'kernel_number.cpp',
  'line_stream.cpp',
  'mount_table.cpp',
  'name_operations.cpp',
  'session.cpp',
  'spare_sysfs.cpp',
  'tree.cpp',
  dependencies: fs_deps,
)
fs_dep = declare_dependency(link_with: fs_lib, dependencies: fs_deps)
