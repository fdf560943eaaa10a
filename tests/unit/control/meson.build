test(
  'control',
  executable(
    'control_test',
    'contrast_part_test.cpp',
    'controller_test.cpp',
    'desk_model_test.cpp',
    'desktops_test.cpp',
    'learned_match_test.cpp',
    'light_test.cpp',
    'policy_runner_test.cpp',
    'properties_test.cpp',
    'read_back_test.cpp',
    'search_on_demand_test.cpp',
    dependencies: [daemon_dep, gtest_deps],
  ),
  env: {
    'RC_PARAMS': 'seed=1 max_success=' + (get_option('b_sanitize') == 'none' ? '2000' : '200'),
    'DESK_STORIES': get_option('b_sanitize') == 'none' ? '500' : '8',
  },
  timeout: 300,
)
