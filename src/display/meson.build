display_deps = [config_dep, measure_dep]
display_lib = static_library(
  'display',
  'binding.cpp',
  'driver_model.cpp',
  'found_level.cpp',
  'guard.cpp',
  'identity.cpp',
  'light_names.cpp',
  'measuring.cpp',
  'read_back_history.cpp',
  'report.cpp',
  'request.cpp',
  'sources.cpp',
  'unused_settings.cpp',
  dependencies: display_deps + [json_dep],
)
display_dep = declare_dependency(link_with: display_lib, dependencies: display_deps)
