Name:           backlightfs
Version:        0.1.0
Release:        1%{?dist}
Summary:        Corrected backlight files for every program
License:        MIT
# Made by packaging/make-tarball.
Source0:        %{name}-%{version}.tar.gz

BuildRequires:  boost-devel
BuildRequires:  cmake
BuildRequires:  cmake(tl-expected)
BuildRequires:  gcc-c++
BuildRequires:  meson >= 1.0.0
BuildRequires:  pkgconfig(CLI11)
BuildRequires:  pkgconfig(fmt)
BuildRequires:  pkgconfig(fuse3) >= 3.12
BuildRequires:  pkgconfig(libcap)
BuildRequires:  pkgconfig(libiio)
BuildRequires:  pkgconfig(libseccomp)
BuildRequires:  pkgconfig(libsystemd)
BuildRequires:  pkgconfig(libudev)
BuildRequires:  pkgconfig(nlohmann_json)
BuildRequires:  pkgconfig(pugixml)
BuildRequires:  pkgconfig(tomlplusplus)
BuildRequires:  pkgconfig(wayland-client)
BuildRequires:  scdoc
BuildRequires:  systemd-rpm-macros
Requires:       fuse3

%description
A FUSE daemon that stands in for the files of /sys/class/backlight, so that
keys, status bars, desktops and scripts all get a brightness that always rises
and whose steps look equal, even on a faulty driver. It also follows a light
sensor, and gives DDC/CI monitors the same files.

%prep
%setup -q

%build
%{?set_build_flags}
# Not the meson macros, which only some distributions have. The tests mount and boot things.
meson setup build --prefix=%{_prefix} --buildtype=plain --wrap-mode=nodownload -Db_pie=true \
  -Dunity=on -Dunity_size=1000 -Dtests=false -Dzsh_completions=zsh/site-functions
meson compile -C build %{?_smp_mflags}

%install
meson install -C build --destdir %{buildroot}
install -d %{buildroot}%{_sysconfdir}/backlightfs
install -m644 -t %{buildroot}%{_datadir}/doc/backlightfs CHANGELOG.md docs/*.md docs/*.png

# udev decides whether the service runs, so apply the new rule to the devices that are already there.
%posttrans
systemd-sysusers backlightfs.conf || :
if [ -d /run/systemd/system ]; then
  systemctl daemon-reload || :
  systemctl try-restart backlightfs.service || :
  if udevadm control --reload; then
    udevadm trigger --action=add --subsystem-match=backlight || :
    udevadm trigger --subsystem-match=drm --sysname-match='card*-*' || :
  fi
fi

%preun
if [ "$1" = 0 ]; then
  if [ -d /run/systemd/system ]; then
    systemctl disable --now backlightfs.service || :
    systemctl stop backlightfs-keeper.socket backlightfs-keeper.service || :
  fi
  %{_bindir}/backlightfs detach || :
fi

%files
%license LICENSE
%dir %{_sysconfdir}/backlightfs
%config(noreplace) %{_sysconfdir}/xdg/autostart/backlightfs-agent.desktop
%{_bindir}/backlightfs
%{_bindir}/backlightfs-agent
%{_bindir}/backlightfs-daemon
%{_bindir}/backlightfs-keeper
%{_bindir}/backlightfs-tools
%{_prefix}/lib/systemd/system/backlightfs-keeper.service
%{_prefix}/lib/systemd/system/backlightfs-keeper.socket
%{_prefix}/lib/systemd/system/backlightfs.service
%{_prefix}/lib/systemd/system/systemd-backlight@.service.d/
%{_prefix}/lib/systemd/system-sleep/backlightfs.sleep
%{_prefix}/lib/systemd/user/backlightfs-agent.service
%{_prefix}/lib/systemd/user/graphical-session.target.wants/backlightfs-agent.service
%{_prefix}/lib/systemd/user/plasma-powerdevil.service.d/
%{_prefix}/lib/sysusers.d/backlightfs.conf
%{_prefix}/lib/udev/rules.d/90-backlightfs.rules
%{_datadir}/bash-completion/completions/backlightfs
%{_datadir}/doc/backlightfs/
%{_datadir}/fish/vendor_completions.d/backlightfs.fish
%{_datadir}/gnome-shell/extensions/backlightfs@backlightfs.org/
%{_datadir}/zsh/site-functions/_backlightfs
%{_mandir}/man1/backlightfs.1*
%{_mandir}/man5/backlightfs.toml.5*
