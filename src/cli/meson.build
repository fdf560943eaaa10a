# A library may be compiled as one object, and is then linked whole. So each holds only what all its programs need.
command_line_lib = static_library(
  'command_line',
  'command_line.cpp',
  'completion.cpp',
  'program.cpp',
  'state_dir.cpp',
  dependencies: [base_dep, cli11_dep, json_dep],
  cpp_args: separable_args + ['-DBACKLIGHTFS_VERSION="@0@"'.format(meson.project_version())],
)
command_line_dep = declare_dependency(link_with: command_line_lib, dependencies: base_dep)

client_deps = [command_line_dep, display_terms_dep]
client_lib = static_library(
  'client',
  'access/daemon_link.cpp',
  'access/light_access.cpp',
  'access/light_choice.cpp',
  'access/logind_fallback.cpp',
  'access/stream_wait.cpp',
  'everyday/get.cpp',
  'everyday/pause.cpp',
  'everyday/policy.cpp',
  'everyday/screen.cpp',
  'everyday/set.cpp',
  'everyday/watch.cpp',
  'service/agent.cpp',
  dependencies: client_deps + [json_dep],
  cpp_args: separable_args,
)
client_dep = declare_dependency(link_with: client_lib, dependencies: client_deps + [json_dep])

subdir('machine_report')

tools_deps = [client_dep, daemon_dep, trace_dep]
tools_lib = static_library(
  'tools',
  'access/direct_access.cpp',
  'access/direct_write.cpp',
  'access/local_machine.cpp',
  'everyday/learned.cpp',
  'everyday/list.cpp',
  'everyday/save.cpp',
  'interrupts.cpp',
  'report/check_config.cpp',
  'report/details.cpp',
  'report/facts.cpp',
  'report/machine.cpp',
  'report/report.cpp',
  'report/sensor.cpp',
  'report/time_limit.cpp',
  'report/verdict.cpp',
  'report/wording.cpp',
  'service/ask_logind.cpp',
  'service/detach.cpp',
  'service/is_usb_monitor.cpp',
  'service/sleep_hook.cpp',
  'setup/config.cpp',
  'setup/prompt.cpp',
  'setup/questions.cpp',
  'setup/settings_access.cpp',
  'setup/tune.cpp',
  'tuning/calibrate.cpp',
  'tuning/curve.cpp',
  'tuning/import.cpp',
  'tuning/plot.cpp',
  'tuning/record.cpp',
  'tuning/replay.cpp',
  'unused_options.cpp',
  machine_report_sources,
  dependencies: tools_deps,
  cpp_args: '-DBACKLIGHTFS_VERSION="@0@"'.format(meson.project_version()),
)
tools_dep = declare_dependency(link_with: tools_lib, dependencies: tools_deps)
