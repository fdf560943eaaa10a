"""Installs the build into a virtual laptop with a real kernel, boots it once, and reports each check in guest/.

BACKLIGHTFS_VM_CHECKS, an expression for pytest's -k, limits what the guest runs.
"""

import fcntl
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / os.environ.get("BACKLIGHTFS_BUILD_DIR", "build")
CHECKS = [name for path in sorted(HERE.glob("guest/check_*.py"))
          for name in re.findall(r"^def check_(\w+)", path.read_text(), re.MULTILINE)]
CANNOT_BOOT = 77

pytestmark = pytest.mark.timeout(1600)


def boot(folder):
    shutil.copytree(HERE / "guest", folder / "job")
    (folder / "job/selection").write_text(os.environ.get("BACKLIGHTFS_VM_CHECKS", ""))
    subprocess.run(["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir", folder / "root"],
                   check=True)
    if not (folder / "root/usr/bin/backlightfs").exists():
        return {"status": CANNOT_BOOT, "output": f"{BUILD} was not configured with --prefix=/usr"}
    done = subprocess.run([HERE / "boot", folder / "job/run", folder / "root"], text=True, errors="replace",
                          env={**os.environ, "VM_KEEP": str(folder)}, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return {"status": done.returncode, "output": done.stdout}


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    """The folder with the guest's results. Parallel workers share one boot."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "vm"
    folder.mkdir(exist_ok=True)
    record = folder / "boot.json"
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not record.exists():
            record.write_text(json.dumps(boot(folder)))
    outcome = json.loads(record.read_text())
    if outcome["status"] == CANNOT_BOOT:
        pytest.skip(outcome["output"].strip())
    return folder, outcome["output"]


@pytest.mark.parametrize("check", CHECKS)
def test_on_a_real_kernel(guest, check):
    folder, output = guest
    result = folder / f"check_{check}"
    if not result.exists() and os.environ.get("BACKLIGHTFS_VM_CHECKS"):
        pytest.skip("left out by BACKLIGHTFS_VM_CHECKS")
    if not result.exists():
        pytest.fail(f"the guest never finished this check; its output ended:\n{output[-3000:]}", pytrace=False)
    if result.read_text() != "passed":
        pytest.fail(result.read_text(), pytrace=False)
