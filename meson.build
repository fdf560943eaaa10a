project(
  'backlightfs',
  'cpp',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['cpp_std=c++20', 'warning_level=3', 'buildtype=debugoptimized'],
)

cpp = meson.get_compiler('cpp')
if cpp.get_id() == 'clang'
  # The stable_sort of libstdc++ 12 calls a function that the same library deprecates.
  add_project_arguments('-Wno-deprecated-declarations', language: 'cpp')
else
  # GCC 12 takes a source in a unity file for a header, and cannot follow std::stop_token's reference count.
  add_project_arguments(cpp.get_supported_arguments('-Wno-subobject-linkage', '-Wno-use-after-free'), language: 'cpp')
endif
number_crunching_options = []
if get_option('b_sanitize') != 'none'
  # Unoptimised and instrumented, fitting a driver's curve takes seconds in each test.
  number_crunching_options = ['optimization=2']
  add_project_arguments('-D_GLIBCXX_ASSERTIONS', language: 'cpp')
endif
if get_option('fuzzing')
  add_project_arguments('-fsanitize-coverage=inline-8bit-counters,pc-table', language: 'cpp')
endif

# For the libraries of `backlightfs`, so that the linker can leave out what only the other programs call.
separable_args = ['-ffunction-sections', '-fdata-sections']

fmt_dep = dependency('fmt')
# Used as a header-only library; src/config/toml_value.cpp says why.
toml_dep = dependency('tomlplusplus').partial_dependency(includes: true)
iio_dep = dependency('libiio')
# The systemd unit waits for sd_notify, so it cannot do without.
logind_dep = dependency('libsystemd', 'libelogind', required: get_option('systemd') ? true : get_option('logind'))
pugixml_dep = dependency('pugixml')
expected_dep = dependency('tl-expected', method: 'cmake', modules: ['tl::expected'])
boost_dep = dependency('boost', version: '>=1.74')
cap_dep = dependency('libcap')
cli11_dep = dependency('CLI11')
fuse_dep = dependency('fuse3', version: '>=3.12')
json_dep = dependency('nlohmann_json')
seccomp_dep = dependency('libseccomp')
udev_dep = dependency('libudev')
wayland_dep = dependency('wayland-client', version: '>=1.20', required: logind_dep.found())

common_dep = declare_dependency(
  include_directories: 'include',
  dependencies: [fmt_dep, expected_dep, dependency('threads')],
)

subdir('src')

# A key runs `backlightfs`, so it loads few libraries, and leaves what needs more to the programs beside it.
executable('backlightfs', 'src/cli/programs/client.cpp', dependencies: client_dep, link_args: '-Wl,--gc-sections', install: true)
executable(
  'backlightfs-daemon',
  'src/cli/programs/daemon.cpp',
  'src/cli/service/mount.cpp',
  dependencies: [command_line_dep, daemon_dep],
  install: true,
)
executable('backlightfs-keeper', 'src/keeper/main.cpp', dependencies: keeper_dep, link_args: '-Wl,--gc-sections', install: true)
executable('backlightfs-tools', 'src/cli/programs/tools.cpp', dependencies: tools_dep, install: true)

# It needs sd-bus. `backlightfs agent` looks for it beside itself.
if logind_dep.found()
  executable('backlightfs-agent', agent_sources, dependencies: [base_dep, json_dep, logind_dep, wayland_dep], install: true)
  configure_file(
    input: 'packaging/backlightfs-agent.desktop.in',
    output: 'backlightfs-agent.desktop',
    configuration: {'bindir': get_option('prefix') / get_option('bindir')},
    install_dir: get_option('sysconfdir') / 'xdg/autostart',
  )
  subdir('gnome-extension')
endif

# Not libdir: systemd and udev look in lib whatever the architecture.
if get_option('systemd')
  foreach unit : ['backlightfs.service', 'backlightfs-keeper.service']
    configure_file(
      input: f'systemd/@unit@.in',
      output: unit,
      configuration: {'bindir': get_option('prefix') / get_option('bindir')},
      install_dir: 'lib/systemd/system',
    )
  endforeach
  install_data('systemd/backlightfs-keeper.socket', install_dir: 'lib/systemd/system')
  install_data('systemd/50-backlightfs.conf', install_dir: 'lib/systemd/system/systemd-backlight@.service.d')
  configure_file(
    input: 'systemd/backlightfs-agent.service.in',
    output: 'backlightfs-agent.service',
    configuration: {'bindir': get_option('prefix') / get_option('bindir')},
    install_dir: 'lib/systemd/user',
  )
  install_symlink(
    'backlightfs-agent.service',
    pointing_to: '../backlightfs-agent.service',
    install_dir: 'lib/systemd/user/graphical-session.target.wants',
  )
  install_data(
    'systemd/powerdevil.conf',
    rename: '50-backlightfs.conf',
    install_dir: 'lib/systemd/user/plasma-powerdevil.service.d',
  )
endif
configure_file(
  input: 'packaging/sleep-hook.in',
  output: 'backlightfs.sleep',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: get_option('systemd') ? 'lib/systemd/system-sleep' : get_option('sysconfdir') / 'elogind/system-sleep',
  install_mode: 'rwxr-xr-x',
)
if get_option('openrc')
  install_data('packaging/openrc/backlightfs', install_dir: get_option('sysconfdir') / 'init.d', install_mode: 'rwxr-xr-x')
endif
configure_file(
  input: 'udev/90-backlightfs.rules',
  output: '90-backlightfs.rules',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/udev/rules.d',
)
install_data('systemd/sysusers.conf', rename: 'backlightfs.conf', install_dir: 'lib/sysusers.d')

datadir = get_option('datadir')
examples = datadir / 'doc/backlightfs/examples'
install_data('docs/config.example.toml', install_dir: examples)
install_subdir('packaging/openrc', install_dir: examples)
install_subdir('packaging/runit', install_dir: examples)
install_data('completions/backlightfs.bash', rename: 'backlightfs', install_dir: datadir / 'bash-completion/completions')
install_data('completions/backlightfs.zsh', rename: '_backlightfs', install_dir: datadir / get_option('zsh_completions'))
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
