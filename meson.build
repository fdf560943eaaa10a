project(
  'backlightfs',
  'cpp',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['cpp_std=c++20', 'warning_level=3', 'werror=true', 'optimization=2', 'debug=false'],
)

cpp = meson.get_compiler('cpp')
sanitized = get_option('b_sanitize') != 'none'
add_project_arguments('-ffunction-sections', '-fdata-sections', language: 'cpp')
if cpp.get_id() == 'clang'
  # The stable_sort of libstdc++ 12 calls a function that the same library deprecates.
  add_project_arguments('-Wno-deprecated-declarations', language: 'cpp')
else
  # GCC 12 takes a source in a unity file for a header, and cannot follow std::stop_token's reference count.
  add_project_arguments(cpp.get_supported_arguments('-Wno-subobject-linkage', '-Wno-use-after-free'), language: 'cpp')
endif
if sanitized
  add_project_arguments('-D_GLIBCXX_ASSERTIONS', language: 'cpp')
endif
if get_option('fuzzing')
  add_project_arguments('-fsanitize-coverage=inline-8bit-counters,pc-table', language: 'cpp')
endif

# Loading shared libraries is most of what a short command costs, and libiio alone brings twenty. So the C++
# libraries are linked in, and libiio and libsystemd are loaded when first needed.
fmt_dep = dependency('fmt').partial_dependency(compile_args: true, includes: true)
toml_dep = dependency('tomlplusplus').partial_dependency(includes: true)
iio_dep = dependency('libiio').partial_dependency(compile_args: true, includes: true)
systemd_dep = dependency('libsystemd').partial_dependency(compile_args: true, includes: true)
pugixml_dep = dependency('pugixml', static: true)
expected_dep = dependency('tl-expected', method: 'cmake', modules: ['tl::expected'])
boost_dep = dependency('boost', version: '>=1.74')
cap_dep = dependency('libcap', static: true)
cli11_dep = dependency('CLI11')
fuse_dep = dependency('fuse3', version: '>=3.12')
json_dep = dependency('nlohmann_json')
udev_dep = dependency('libudev')

common_dep = declare_dependency(
  include_directories: 'include',
  dependencies: [fmt_dep, expected_dep, dependency('threads')],
)

subdir('src')

backlightfs_exe = executable(
  'backlightfs',
  'src/cli/main.cpp',
  dependencies: cli_dep,
  link_args: ['-Wl,--gc-sections'] + (sanitized ? [] : ['-static-libstdc++', '-static-libgcc']),
  install: true,
)

# Not libdir: systemd and udev look in lib whatever the architecture.
configure_file(
  input: 'systemd/backlightfs.service.in',
  output: 'backlightfs.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system',
)
install_data('systemd/50-backlightfs.conf', install_dir: 'lib/systemd/system/systemd-backlight@.service.d')
install_data('udev/90-backlightfs.rules', install_dir: 'lib/udev/rules.d')

datadir = get_option('datadir')
install_data('docs/config.example.toml', install_dir: datadir / 'doc/backlightfs/examples')
install_data('completions/backlightfs.bash', rename: 'backlightfs', install_dir: datadir / 'bash-completion/completions')
install_data('completions/backlightfs.zsh', rename: '_backlightfs', install_dir: datadir / 'zsh/vendor-completions')
install_data('completions/backlightfs.fish', install_dir: datadir / 'fish/vendor_completions.d')

scdoc = find_program('scdoc', native: true)
foreach page, section : {'backlightfs': '1', 'backlightfs.toml': '5'}
  custom_target(
    input: f'docs/man/@page@.@section@.scd',
    output: f'@page@.@section@',
    command: scdoc,
    feed: true,
    capture: true,
    install: true,
    install_dir: get_option('mandir') / f'man@section@',
  )
endforeach

if get_option('tests')
  subproject('laptopsim')
  subdir('tests')
endif
