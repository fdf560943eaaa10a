gtest_deps = [dependency('gtest', main: true), dependency('gmock'), cpp.find_library('rapidcheck')]

subdir('unit/base')
subdir('unit/curve')
subdir('unit/policy')
subdir('unit/config')
subdir('unit/hw')
subdir('unit/control')
subdir('fuzz')
subdir('bench')
