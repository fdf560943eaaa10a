"""Builds the Debian package from a clone of HEAD, then inspects, installs, runs and purges it.

DEB_BUILD_OPTIONS=noopt makes the build quicker; BACKLIGHTFS_PACKAGE_DIR names a folder with a finished build to use.
CXXFLAGS and CPPFLAGS replace Debian's, which lets .ci/run share objects through ccache.
"""

import fcntl
import os
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CANNOT_RUN = 77

pytestmark = pytest.mark.timeout(3000)


def run(*command, **options):
    done = subprocess.run(command, text=True, errors="replace", stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          **options)
    if done.returncode == CANNOT_RUN:
        pytest.skip(done.stdout.strip())
    assert done.returncode == 0, done.stdout[-6000:]
    return done.stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    for tool in ("git", "dpkg-buildpackage", "dh", "lintian"):
        if not shutil.which(tool):
            pytest.skip(f"{tool} is missing; run scripts/setup package")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = Path(os.environ.get("BACKLIGHTFS_PACKAGE_DIR", shared / "package"))
    folder.mkdir(exist_ok=True)
    # Parallel workers share one build.
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "source").exists():
            run("git", "clone", "-q", ROOT, folder / "source")
            run("dpkg-buildpackage", "-us", "-uc", cwd=folder / "source",
                env={**os.environ, "CCACHE_BASEDIR": str(folder.resolve())})
    built = list(folder.glob("backlightfs_*.deb"))
    assert len(built) == 1, "the build failed; see the first test"
    return built[0]


def test_lintian_finds_no_error(package):
    changes, = package.parent.glob("*.changes")
    run("lintian", "--allow-root", "--fail-on", "error", changes)


def test_the_package_is_complete(package):
    files = {line.split()[-1].lstrip(".") for line in run("dpkg-deb", "--contents", package).splitlines()}
    assert files >= {
        "/usr/bin/backlightfs",
        "/usr/lib/systemd/system/backlightfs.service",
        "/usr/lib/systemd/system/systemd-backlight@.service.d/50-backlightfs.conf",
        "/usr/lib/systemd/system-sleep/backlightfs.sleep",
        "/usr/bin/backlightfs-agent",
        "/usr/bin/backlightfs-daemon",
        "/usr/bin/backlightfs-keeper",
        "/usr/bin/backlightfs-tools",
        "/usr/lib/systemd/system/backlightfs-keeper.service",
        "/usr/lib/systemd/system/backlightfs-keeper.socket",
        "/usr/lib/sysusers.d/backlightfs.conf",
        "/usr/lib/systemd/user/backlightfs-agent.service",
        "/usr/lib/systemd/user/plasma-powerdevil.service.d/50-backlightfs.conf",
        "/usr/share/gnome-shell/extensions/backlightfs@backlightfs.org/extension.js",
        "/etc/xdg/autostart/backlightfs-agent.desktop",
        "/usr/lib/udev/rules.d/90-backlightfs.rules",
        "/usr/share/man/man1/backlightfs.1.gz",
        "/usr/share/man/man5/backlightfs.toml.5.gz",
        "/usr/share/bash-completion/completions/backlightfs",
        "/usr/share/zsh/vendor-completions/_backlightfs",
        "/usr/share/fish/vendor_completions.d/backlightfs.fish",
        "/usr/share/doc/backlightfs/examples/config.example.toml",
    }
    depends = [entry.split()[0] for entry in run("dpkg-deb", "--field", package, "Depends").split(",")]
    for library in ("fuse3", "libcap", "libfmt", "libiio", "libpugixml", "libstdc++", "libsystemd", "libudev"):
        assert any(name.startswith(library) for name in depends), f"{library} is not among {depends}"


def test_it_installs_runs_and_purges_without_systemd(package, tmp_path):
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode != 0:
        pytest.skip("installing into overlays needs root")
    run("unshare", "--mount", HERE / "in-overlays", package, tmp_path)


def test_it_installs_upgrades_and_purges_on_a_running_laptop(package, tmp_path):
    shutil.copy(package, tmp_path / "backlightfs.deb")
    shutil.copy(HERE / "on-the-laptop", tmp_path)
    run(ROOT / "tests/vm/boot", tmp_path / "on-the-laptop")
