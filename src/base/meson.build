base_deps = [common_dep]
base_lib = static_library(
  'base',
  'acpi_path.cpp',
  'acpi_reply.cpp',
  'duration.cpp',
  'file.cpp',
  'log.cpp',
  'mounts.cpp',
  'node_format.cpp',
  'packet_socket.cpp',
  'programs.cpp',
  'strings.cpp',
  'suggestion.cpp',
  'text_encoding.cpp',
  'wall_clock.cpp',
  dependencies: base_deps + [boost_dep],
  cpp_args: separable_args,
)
base_dep = declare_dependency(link_with: base_lib, dependencies: base_deps)
