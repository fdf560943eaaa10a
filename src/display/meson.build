# What a client of the daemon needs too, which must call nothing in config or hw.
display_terms_lib = static_library(
  'display_terms',
  'json_text.cpp',
  'light_names.cpp',
  'request.cpp',
  dependencies: [curve_dep, json_dep],
  cpp_args: separable_args,
)
display_terms_dep = declare_dependency(link_with: display_terms_lib, dependencies: curve_dep)

display_deps = [config_dep, display_terms_dep, measure_dep]
display_lib = static_library(
  'display',
  'binding.cpp',
  'contrast_part.cpp',
  'driver_model.cpp',
  'found_level.cpp',
  'recovery_writes.cpp',
  'identity.cpp',
  'measuring.cpp',
  'read_back_history.cpp',
  'report.cpp',
  'settings_change.cpp',
  'settings_report.cpp',
  'source_names.cpp',
  'sources.cpp',
  'unused_settings.cpp',
  dependencies: display_deps + [json_dep],
)
display_dep = declare_dependency(link_with: display_lib, dependencies: display_deps)
