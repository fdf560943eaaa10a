"""The mount's label, under an enforcing policy."""

import os
from pathlib import Path

import pytest

from laptop import BARE, CONFIG, FILES, TREE, attempt, mounts, raw, run, set_slider, wait_until

SELINUX = Path("/sys/fs/selinux")


@pytest.fixture(scope="module", autouse=True)
def enforcing():
    CONFIG.unlink(missing_ok=True)
    run(f"modprobe -a video fuse && mount -t selinuxfs selinuxfs {SELINUX}")
    run(f"secilc -o /run/policy -f /dev/null -c 33 {Path(__file__).parent}/policy.cil")
    run(f"dd if=/run/policy of={SELINUX}/load bs=1M && echo 1 >{SELINUX}/enforce")


@pytest.fixture
def mount():
    yield lambda: attempt(f"backlightfs mount {TREE} --attach")
    run(f"umount {TREE}")
    wait_until(mounts, [])


def label(path):
    return os.getxattr(path, "security.selinux").rstrip(b"\0").decode()


def check_our_files_have_the_label_of_the_kernels(mount):
    assert mount().stderr == ""
    assert label(FILES / "brightness") == label(BARE / "brightness") == "system_u:object_r:sysfs_t:s0:c0,c2"
    assert os.path.realpath(FILES / "brightness") in mounts()
    set_slider(9)
    assert raw() == 9


def check_a_label_that_is_refused_costs_a_warning(mount):
    run(f"echo 0 >{SELINUX}/booleans/may_label && echo 1 >{SELINUX}/commit_pending_bools")
    started = mount()
    assert started.returncode == 0 and "SELinux refuses the label" in started.stderr
    assert "fusefs_t" in label(FILES / "brightness")
    with pytest.raises(PermissionError):
        set_slider(3)
