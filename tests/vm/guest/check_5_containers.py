"""Containers, chroots and sandboxed services beside the attached files."""

import os
import signal
from pathlib import Path

from laptop import FILES, attached, attempt, daemon_pid, mounts, run, wait_for_successor, wait_until

ROOTLESS = "unshare -Urnm mount -t sysfs sysfs /sys"
# Prints each way to a writable sysfs file that a path gives.
SEARCH = """
for place in $(grep -e ' - sysfs ' -e ' /run/' /proc/self/mountinfo | cut -d' ' -f5) /run/backlightfs*; do
  find $place -maxdepth 4 -path '*/power/pm_async' -writable 2>/dev/null
done
echo searched
"""


def table():
    return sorted(line.split()[4] for line in Path("/proc/self/mountinfo").read_text().splitlines()
                  if "backlightfs" in line or " - sysfs " in line)


def check_a_user_namespace_mounts_sysfs_and_nothing_is_left_behind(no_service):
    assert table() == ["/sys"]
    run("systemctl start backlightfs")
    assert attached()
    run(ROOTLESS, "outsider")
    # Tools that walk the mount table must not trip over the mount that no path leads to.
    run("df && bwrap --unshare-all --ro-bind / / true", "outsider")
    before, pid = table(), daemon_pid()
    os.kill(pid, signal.SIGKILL)
    wait_for_successor(pid)
    assert table() == before
    run(ROOTLESS, "outsider")
    run("backlightfs detach")
    wait_until(table, ["/run/backlightfs", "/sys"])
    run("systemctl restart backlightfs && systemctl stop backlightfs")
    assert table() == ["/sys"] and not Path("/run/backlightfs-sysfs").exists()


def check_a_sandboxed_service_finds_no_path_into_sysfs(no_service):
    script = Path("/run/search")
    script.write_text(SEARCH)
    assert run(f"sh {script}").split() == ["/sys/power/pm_async", "searched"]
    sandbox = "systemd-run -q -p ProtectKernelTunables=yes -p CapabilityBoundingSet=CAP_DAC_OVERRIDE"
    # Nothing, but for systemd 257, which leaves /sys itself writable here.
    before = run(f"{sandbox} --pipe --wait sh {script}")
    run(f"mkfifo /run/go && {sandbox} -u earlier -p StandardOutput=file:/run/found sh -c 'cat /run/go; sh {script}'")
    run("systemctl start backlightfs")
    Path("/run/go").write_text("")
    wait_until(Path("/run/found").read_text, before + "\n")
    for more in ("", "-p ProtectSystem=strict -p PrivateTmp=yes"):
        assert run(f"{sandbox} {more} --pipe --wait sh {script}") in (before, "searched")
    assert run(f"sh {script}").split() == ["/sys/power/pm_async", "searched"]
    # Nor by mounting one of its own, where the unit forbids that as systemd advises.
    own = f"{sandbox} -p RestrictNamespaces=yes --pipe --wait unshare -Unm --keep-caps mount -t sysfs sysfs /sys"
    assert attempt(own).returncode != 0


def check_a_chroot_comes_and_goes(service):
    before = table()
    run("mkdir -p /mnt/chroot && mount -t tmpfs chroot /mnt/chroot && mkdir /mnt/chroot/sys /mnt/chroot/spare")
    # Unmounting a copy of all of /sys or /run would take systemd's own mounts along too.
    run("mount --rbind /sys/devices /mnt/chroot/sys && mount --rbind /run/backlightfs-sysfs /mnt/chroot/spare")
    assert len(mounts()) == 11
    run("umount -R /mnt/chroot")
    wait_until(table, before)
    assert (FILES / "max_brightness").read_text() == "800\n"
    run(ROOTLESS, "outsider")
