measure_deps = [curve_dep, hw_dep]
measure_lib = static_library(
  'measure',
  'amdgpu_fit.cpp',
  'by_eye.cpp',
  'dark_range.cpp',
  'identify.cpp',
  'identify_lookup.cpp',
  'lookup_floor.cpp',
  'probe.cpp',
  'quick_measurement.cpp',
  'quick_survey.cpp',
  'settling_probe.cpp',
  'staircase.cpp',
  'survey.cpp',
  'verify.cpp',
  dependencies: measure_deps,
  override_options: number_crunching_options,
)
measure_dep = declare_dependency(link_with: measure_lib, dependencies: measure_deps)
