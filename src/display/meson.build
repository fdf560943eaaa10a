display_deps = [config_dep, measure_dep]
display_lib = static_library(
  'display',
  'guard.cpp',
  'knowledge.cpp',
  'last_level.cpp',
  'learning.cpp',
  'read_back_judge.cpp',
  'report.cpp',
  'request.cpp',
  'source.cpp',
  'sysfs_device.cpp',
  dependencies: display_deps + [json_dep],
)
display_dep = declare_dependency(link_with: display_lib, dependencies: display_deps)
