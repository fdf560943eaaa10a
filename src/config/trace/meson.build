trace_lib = static_library('trace', 'csv_reader.cpp', 'number_reader.cpp', 'trace.cpp', dependencies: config_dep)
trace_dep = declare_dependency(link_with: trace_lib, dependencies: config_dep)
