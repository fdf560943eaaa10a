curve_deps = [base_dep]
curve_lib = static_library(
  'curve',
  'atif.cpp',
  'lightness.cpp',
  'spline.cpp',
  dependencies: curve_deps,
)
curve_dep = declare_dependency(link_with: curve_lib, dependencies: curve_deps)
