"""Containers, chroots and sandboxed services beside the attached files."""

import contextlib
import os
import signal
from pathlib import Path
from subprocess import PIPE, Popen

from laptop import FILES, attached, daemon_pid, mounts, run, wait_for_successor, wait_until

ROOTLESS = "unshare -Urnm mount -t sysfs sysfs /sys"
# Prints how a user namespace may mount sysfs (rw, ro or no), then each sysfs mount that a path can write to.
PROBE = """
own=$(unshare -Unm --keep-caps sh -c 'for m in rw ro; do busybox mount -t sysfs -o $m s /sys && echo $m && break; done')
echo ${own:-no} $(while read -r _ _ _ _ place rest; do
  case $rest in *' - sysfs '*) [ -w $place/power/pm_async ] && echo $place; esac
done </proc/self/mountinfo)
"""
UNIT = "systemd-run -q --pipe --wait -p CapabilityBoundingSet=CAP_DAC_OVERRIDE -p"
USER = "setpriv --reuid outsider --regid outsider --clear-groups"
BWRAP = "bwrap --unshare-user --cap-drop ALL"
ONLY_USR = "--ro-bind /usr /usr --symlink usr/lib /lib --symlink usr/lib64 /lib64 --proc /proc"
# Each sandbox, with how it may mount sysfs beside the service where that can differ from the bare system.
SANDBOXES = {
    f"{USER} unshare -Urnm --propagation slave": None,
    f"{USER} {BWRAP} {ONLY_USR} --ro-bind /sys/class /sys/class": None,
    f"{UNIT} DynamicUser=yes": None,
    f"{UNIT} ProtectKernelTunables=yes -p ProtectSystem=strict": None,
    f"{UNIT} ReadOnlyPaths=/sys -p RestrictNamespaces=yes": None,
    # A sandbox restricts mounts by path, so it misses the spare. Under systemd 252, the bare system's units say rw too.
    f"{UNIT} ReadOnlyPaths=/sys": "rw",
    f"{UNIT} InaccessiblePaths=/sys/power": "rw",
    f"{BWRAP} --ro-bind / /": "rw ro",  # On Debian unstable, a new sandbox gets ro.
    # This one gets our files and not the spare.
    f"{USER} {BWRAP} {ONLY_USR} --ro-bind /sys /sys": "no",
}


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
    wait_until(lambda: (table(), Path("/run/backlightfs-sysfs").exists()), (["/sys"], False))


@contextlib.contextmanager
def sandboxes():
    """Starts a shell in each sandbox, and gives a function that probes them all."""
    def probe():
        for shell in shells.values():
            print(PROBE, file=shell.stdin, flush=True)
        return {command: shell.stdout.readline().split() for command, shell in shells.items()}

    with contextlib.ExitStack() as stack:
        shells = {command: stack.enter_context(Popen([*command.split(), "sh"], stdin=PIPE, stdout=PIPE, text=True))
                  for command in SANDBOXES}
        yield probe


def check_sandboxes_reach_sysfs_as_on_the_bare_system_but_for_the_known_differences(no_service):
    def surprises(answers):
        return {command: (bare[command], mount, paths) for command, (mount, *paths) in answers.items()
                if mount not in (SANDBOXES[command] or bare[command][0]).split() or paths != bare[command][1:]}

    with sandboxes() as earlier:
        bare = earlier()
        assert {answer[0] for answer in bare.values()} == {"rw", "ro", "no"}
        run("systemctl start backlightfs")
        assert attached()
        assert surprises(earlier()) == {}
    with sandboxes() as later:
        assert surprises(later()) == {}
    assert run(PROBE) == "rw /sys"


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
