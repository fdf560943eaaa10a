curve_deps = [base_dep]
curve_lib = static_library(
  'curve',
  'amdgpu.cpp',
  'amdgpu_lookup.cpp',
  'atif.cpp',
  'even_steps.cpp',
  'faults.cpp',
  'ladder.cpp',
  'lightness.cpp',
  'luminance_table.cpp',
  'mapping.cpp',
  'shape.cpp',
  'spline.cpp',
  'transfer.cpp',
  dependencies: curve_deps,
  override_options: number_crunching_options,
)
curve_dep = declare_dependency(link_with: curve_lib, dependencies: curve_deps)
