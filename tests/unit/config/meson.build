test(
  'config',
  executable(
    'config_test',
    'config_test.cpp',
    'decoding_test.cpp',
    'state_test.cpp',
    cpp_args: '-DFIXTURES="@0@"'.format(meson.current_source_dir() / 'fixtures'),
    dependencies: [config_dep, gtest_deps],
  ),
)
