"""Installs backlightfs into a virtual laptop with a real kernel, and reports each check in guest/. It boots once
for each of BOOTS, two at a time.

The files are those of the package in BACKLIGHTFS_PACKAGE_DIR if there is one, else the build's.
BACKLIGHTFS_VM_CHECKS, an expression for pytest's -k, limits what the guest runs.
"""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / os.environ.get("BACKLIGHTFS_BUILD_DIR", "build")
CANNOT_BOOT = 77

pytestmark = pytest.mark.timeout(1600)

BOOTS = {"service": "check_[4-9]*.py", "clients": "check_[1-3]*.py", "without-systemd": "without_systemd/check_*.py"}
FILES = {boot: sorted((HERE / "guest").glob(pattern)) for boot, pattern in BOOTS.items()}
CHECKS = [pytest.param(boot, name, id=name, marks=pytest.mark.xdist_group(boot))
          for boot, paths in FILES.items() for path in paths
          for name in re.findall(r"^def check_(\w+)", path.read_text(), re.MULTILINE)]


def install(root):
    packages = os.environ.get("BACKLIGHTFS_PACKAGE_DIR")
    package = packages and next(Path(packages).glob("backlightfs_*.deb"), None)
    subprocess.run(["dpkg-deb", "--extract", package, root] if package else
                   ["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir", root], check=True)


def add_other_inits(folder):
    """Unpacked and not installed, since they would take part in this machine's boot."""
    needs = subprocess.run(["apt-cache", "depends", "openrc"], text=True, capture_output=True, check=True).stdout
    libraries = re.findall(r"Depends: (lib(?:rc|einfo)\S+)", needs)
    subprocess.run(["apt-get", "-qq", "download", "openrc", "runit", *libraries], cwd=folder, check=True)
    for package in folder.glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, folder / "root"], check=True)
    for name in ("bin", "sbin", "lib"):
        if (folder / "root" / name).exists():
            shutil.copytree(folder / "root" / name, folder / "root/usr" / name, symlinks=True, dirs_exist_ok=True)


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    """guest(BOOT) boots once, and gives the folder with the results and the guest's output."""
    @functools.cache
    def boot(name):
        systemd = "no" if name == "without-systemd" else "yes"
        folder = tmp_path_factory.mktemp("vm")
        shutil.copytree(HERE / "guest", folder / "job")
        (folder / "job/selection").write_text(os.environ.get("BACKLIGHTFS_VM_CHECKS", ""))
        (folder / "job/files").write_text("".join(f"{path.relative_to(HERE / 'guest')}\n" for path in FILES[name]))
        install(folder / "root")
        if not (folder / "root/usr/bin/backlightfs").exists():
            return folder, CANNOT_BOOT, f"{BUILD} was not configured with --prefix=/usr"
        if systemd == "no":
            add_other_inits(folder)
        done = subprocess.run([HERE / "boot", folder / "job/run", folder / "root"], text=True, errors="replace",
                              env={**os.environ, "VM_KEEP": str(folder), "VM_SYSTEMD": systemd},
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        return folder, done.returncode, done.stdout
    return boot


@pytest.mark.parametrize("boot, check", CHECKS)
def test_on_a_real_kernel(guest, boot, check):
    folder, status, output = guest(boot)
    if status == CANNOT_BOOT:
        pytest.skip(output.strip())
    result = folder / f"check_{check}"
    if not result.exists() and os.environ.get("BACKLIGHTFS_VM_CHECKS"):
        pytest.skip("left out by BACKLIGHTFS_VM_CHECKS")
    if not result.exists():
        pytest.fail(f"the guest never finished this check; its output ended:\n{output[-3000:]}", pytrace=False)
    if result.read_text() != "passed":
        pytest.fail(result.read_text(), pytrace=False)
