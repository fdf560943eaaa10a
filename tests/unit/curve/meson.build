test(
  'curve',
  executable(
    'curve_test',
    'by_eye_test.cpp',
    'lag_test.cpp',
    'mapping_test.cpp',
    'measure_test.cpp',
    meson.project_source_root() / 'src/display/request.cpp',
    dependencies: [measure_dep, gtest_deps],
  ),
  env: {'RC_PARAMS': 'seed=1'},
  timeout: 240,
)
