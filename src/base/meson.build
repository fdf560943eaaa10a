base_deps = [common_dep]
base_lib = static_library(
  'base',
  'file.cpp',
  'format.cpp',
  'log.cpp',
  'strings.cpp',
  dependencies: base_deps,
)
base_dep = declare_dependency(link_with: base_lib, dependencies: base_deps)
