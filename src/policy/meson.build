policy_lib = static_library(
  'policy',
  'adaptive/adaptive.cpp',
  'adaptive/ambient_filter.cpp',
  'adaptive/lux_mapping.cpp',
  'adaptive/lux_window.cpp',
  'adaptive/time_budget.cpp',
  'fade.cpp',
  'frontlight.cpp',
  'manual.cpp',
  'policy.cpp',
  'replay.cpp',
  'stepped.cpp',
  'trace_row.cpp',
  dependencies: curve_dep,
)
policy_dep = declare_dependency(link_with: policy_lib, dependencies: curve_dep)
