# Compiled in every build, so that it cannot rot; linked where libFuzzer has coverage to go by.
fuzz_deps = [display_dep, fs_dep, json_dep, keeper_dep, trace_dep]
fuzz_lib = static_library('fuzz_parsers', 'fuzz_parsers.cpp', dependencies: fuzz_deps)
if get_option('fuzzing')
  executable('fuzz_parsers', link_whole: fuzz_lib, link_args: '-fsanitize=fuzzer', dependencies: fuzz_deps)
endif
