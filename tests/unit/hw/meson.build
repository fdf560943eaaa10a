test(
  'hw',
  executable(
    'hw_test',
    'contrast_route_test.cpp',
    'firmware_text_test.cpp',
    'hid_descriptor_test.cpp',
    'input_test.cpp',
    'monitor_codec_test.cpp',
    'node_route_test.cpp',
    'sensor_choice_test.cpp',
    dependencies: [hw_dep, gtest_deps],
  ),
)
