test('base', executable('base_test', 'packet_socket_test.cpp', dependencies: [base_dep, gtest_deps]))
