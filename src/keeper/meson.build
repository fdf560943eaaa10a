keeper_deps = [fs_dep, hw_core_dep, runtime_dep, toml_value_dep]
keeper_lib = static_library(
  'keeper',
  'access.cpp',
  'backlights.cpp',
  'calls.cpp',
  'client_freezer.cpp',
  'keeper.cpp',
  'pass_through.cpp',
  'recovery.cpp',
  'requests.cpp',
  'tree_mount.cpp',
  'tree_worker.cpp',
  dependencies: keeper_deps,
)
keeper_dep = declare_dependency(link_with: keeper_lib, include_directories: '.', dependencies: keeper_deps)
