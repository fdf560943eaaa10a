policy_tests = executable(
  'policy_tests',
  'activity_test.cpp',
  'adaptive_test.cpp',
  'learned_test.cpp',
  'match_curve_test.cpp',
  'plot_test.cpp',
  'policies_test.cpp',
  'properties_test.cpp',
  'schedule_test.cpp',
  'trace_test.cpp',
  'unsound_light_test.cpp',
  meson.project_source_root() / 'src/cli/tuning/plot.cpp',
  dependencies: [trace_dep, gtest_deps],
)
test('policy', policy_tests)
