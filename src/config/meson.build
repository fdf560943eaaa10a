# Apart, for the keeper.
toml_value_lib = static_library('toml_value', 'toml_value.cpp', dependencies: [base_dep, toml_dep])
toml_value_dep = declare_dependency(link_with: toml_value_lib, dependencies: base_dep)

config_deps = [policy_dep, toml_value_dep]
config_lib = static_library(
  'config',
  'adaptive_section.cpp',
  'byte_dump.cpp',
  'config.cpp',
  'display_sections.cpp',
  'import_atif.cpp',
  'named_levels.cpp',
  'overlay.cpp',
  'policy_sections.cpp',
  'record_format.cpp',
  'route_section.cpp',
  'rules.cpp',
  'schedule_section.cpp',
  'state.cpp',
  'state_folder.cpp',
  'state_format.cpp',
  'table_reader.cpp',
  'table_writer.cpp',
  dependencies: config_deps + [toml_dep],
)
# Apart, so that only a program that imports needs pugixml.
android_lib = static_library(
  'android',
  'android_display.cpp',
  'android_overlay.cpp',
  'android_resources.cpp',
  'import_android.cpp',
  link_with: config_lib,
  dependencies: config_deps + [toml_dep, pugixml_dep],
)
config_dep = declare_dependency(link_with: [android_lib, config_lib], dependencies: config_deps)
