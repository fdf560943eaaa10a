"""Installs backlightfs into a virtual laptop with a real kernel, and reports each check in guest/. It boots once
for each of BOOTS, two at a time.

The files are those of the package in BACKLIGHTFS_PACKAGE_DIR if there is one, else the build's.
The guest runs only the checks that are selected here, as by -k or -m. BACKLIGHTFS_RESTARTS sets how often the daemon
is restarted or killed beside its clients, and BACKLIGHTFS_EARLIER_PACKAGE names a .deb to upgrade from.
"""

import functools
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
GUEST = HERE / "guest"
BUILD = HERE.parents[1] / os.environ.get("BACKLIGHTFS_BUILD_DIR", "build")
LAPTOPSIM = BUILD / "subprojects/laptopsim/laptopsim"
CANNOT_BOOT = 77
RESTARTS = int(os.environ.get("BACKLIGHTFS_RESTARTS", 20))
SECONDS = 1500 + 5 * RESTARTS

pytestmark = pytest.mark.timeout(SECONDS + 100)

BOOTS = {"service": "check_[4-9]*.py", "clients": "check_[1-3]*.py", "rebooted": "rebooted/check_*.py",
         "without-systemd": "without_systemd/check_*.py"}
# A boot that starts with the disk.tar that another has left.
COMES_AFTER = {"rebooted": "clients"}
CHECKS = [pytest.param(boot, f"{path.relative_to(GUEST)}::check_{name}", id=name,
                       marks=[pytest.mark.xdist_group(COMES_AFTER.get(boot, boot)),
                              *([pytest.mark.repeats] if repeats else [])])
          for boot, pattern in BOOTS.items() for path in sorted(GUEST.glob(pattern))
          for repeats, name in re.findall(r"^(@pytest.mark.repeats\n)?def check_(\w+)", path.read_text(), re.MULTILINE)]


def install(root, job):
    packages = os.environ.get("BACKLIGHTFS_PACKAGE_DIR")
    package = packages and next(Path(packages).glob("backlightfs_*.deb"), None)
    if package:
        shutil.copy(package, job / "backlightfs.deb")
    if earlier := os.environ.get("BACKLIGHTFS_EARLIER_PACKAGE"):
        shutil.copy(earlier, job / "earlier.deb")
    subprocess.run(["dpkg-deb", "--extract", package, root] if package else
                   ["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir", root], check=True)


def apt(*command):
    return subprocess.run(command, text=True, capture_output=True, check=True).stdout


def other_inits():
    return ["openrc", "runit", *re.findall(r"Depends: (lib(?:rc|einfo)\S+)", apt("apt-cache", "depends", "openrc"))]


def upower():
    plan = apt("apt-get", "--simulate", "--no-install-recommends", "install", "upower")
    return ["upower", *re.findall(r"^Inst (lib\S+)", plan, re.MULTILINE)]


def add_packages(folder, names):
    """Unpacked and not installed, since they would take part in this machine's boot."""
    subprocess.run(["apt-get", "-qq", "download", *names], cwd=folder, check=True)
    for package in folder.glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, folder / "root"], check=True)
    for name in ("bin", "sbin", "lib"):
        if (folder / "root" / name).exists():
            shutil.copytree(folder / "root" / name, folder / "root/usr" / name, symlinks=True, dirs_exist_ok=True)


@pytest.fixture(scope="module")
def guest(request, tmp_path_factory):
    """guest(BOOT) boots once, and gives the folder with the results and the guest's output."""
    selected = [item.callspec.params for item in request.session.items if item.module is request.module]

    @functools.cache
    def boot(name):
        systemd = "no" if name == "without-systemd" else "yes"
        folder = tmp_path_factory.mktemp("vm")
        checks = "".join(f"{case['check']}\n" for case in selected if case["boot"] == name)
        shutil.copytree(GUEST, folder / "job")
        (folder / "job/checks").write_text(checks)
        (folder / "job/restarts").write_text(str(RESTARTS))
        if any(case["boot"] == COMES_AFTER.get(name) for case in selected):
            for disk in boot(COMES_AFTER[name])[0].glob("disk.tar"):
                shutil.copy(disk, folder / "job")
        install(folder / "root", folder / "job")
        if not (folder / "root/usr/bin/backlightfs").exists():
            return folder, CANNOT_BOOT, f"{BUILD} was not configured with --prefix=/usr"
        if systemd == "no":
            add_packages(folder, other_inits())
        if "upower" in checks:
            add_packages(folder, upower())
        done = subprocess.run([HERE / "boot", folder / "job/run", folder / "root"], text=True, errors="replace",
                              env={**os.environ, "VM_KEEP": str(folder), "VM_SYSTEMD": systemd,
                                   "VM_SECONDS": str(SECONDS)},
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        return folder, done.returncode, done.stdout
    return boot


def compare_with_rebuilt(report, said, program):
    """Runs each command on the machine that laptopsim makes of the guest's report."""
    def lasting(text):
        return re.sub(r'"samples": \d+', "", re.sub(r"usb-5E0000\w\w", "usb-SERIAL", text.strip()))

    if not LAPTOPSIM.exists():
        pytest.skip(f"{LAPTOPSIM} is not built")
    for command, output in said.items():
        done = subprocess.run([LAPTOPSIM, "--from", report, "--", program, *command.split()], text=True,
                              capture_output=True)
        if done.returncode == CANNOT_BOOT:
            pytest.skip(done.stderr)
        assert lasting(done.stdout) == lasting(output), done.stderr


@pytest.mark.parametrize("boot, check", CHECKS)
def test_on_a_real_kernel(guest, boot, check):
    folder, status, output = guest(boot)
    if status == CANNOT_BOOT:
        pytest.skip(output.strip())
    result = folder / check.partition("::")[2]
    if not result.exists():
        pytest.fail(f"the guest never finished this check; its output ended:\n{output[-3000:]}", pytrace=False)
    if result.with_suffix(".printed").exists():
        print(result.with_suffix(".printed").read_text())
    if result.read_text().startswith("skipped: "):
        pytest.skip(result.read_text().removeprefix("skipped: "))
    if result.read_text() != "passed":
        pytest.fail(result.read_text(), pytrace=False)
    if result.with_suffix(".report").exists():
        compare_with_rebuilt(result.with_suffix(".report"), json.loads(result.with_suffix(".said").read_text()),
                             folder / "root/usr/bin/backlightfs")
