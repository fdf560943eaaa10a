"""Restarts, kills and upgrades that no client notices."""

import contextlib
import os
import random
import signal
import threading
import time
from pathlib import Path

import pytest

from bystanders import Bystanders
from laptop import (FILES, PATIENCE, SAVER, attached, daemon_pid, journal, keeper_pid, kernel_files_work, mounts,
                    number, raw, run, set_slider, started, status, unit, wait_for_successor, wait_until)

PACKAGE, EARLIER_PACKAGE = Path("/job/backlightfs.deb"), Path("/job/earlier.deb")
# All are raw level 5, which a daemon that knew nothing else would show as 400.
VALUES = [value for value in range(380, 421) if value != 400]


@contextlib.contextmanager
def levels_of_the_light():
    def watch():
        while not ended.wait(0.02):
            levels.add(raw())

    levels, ended = set(), threading.Event()
    threading.Thread(target=watch).start()
    try:
        yield levels
    finally:
        ended.set()


@contextlib.contextmanager
def bystanders():
    """Also fails if the light moves."""
    with Bystanders(FILES, VALUES, [["backlightfs", "watch"], ["cat", "/dev/backlightfs"]], PATIENCE) as clients:
        clients.start()
        with levels_of_the_light() as levels:
            yield clients
    assert levels == {5}


def stop_began():
    return int(unit("ActiveExitTimestampMonotonic")) / 1e6


def systemd_was_late(since):
    """On a crowded host it may take longer to start a daemon than the keeper waits. Clients then notice."""
    forked, ready = (int(unit(f"{event}TimestampMonotonic")) / 1e6 for event in ("ExecMainStart", "ActiveEnter"))
    return forked - since > 0.85 or ready - since > 3.4


def install(package):
    if not package.exists():
        pytest.skip("no package was built; run scripts/test package vm")
    # Container images have this file to keep packages from starting services.
    run("rm -f /usr/sbin/policy-rc.d && mkdir -p /var/lib/dpkg/info /var/lib/dpkg/updates /var/log")
    Path("/var/lib/dpkg/status").touch()
    run(f"dpkg --force-depends --install {package}")


@pytest.mark.timeout(0)
def check_no_client_notices_restarts_and_kills(service):
    def replace_daemon():
        nonlocal ended
        ended = time.monotonic()
        if kills:
            os.kill(pid, signal.SIGKILL)
            wait_for_successor(pid)
        else:
            run("systemctl restart backlightfs")
            ended = stop_began()

    before, keeper, choice = mounts(), keeper_pid(), random.Random(1)
    cursor = journal("-n 0 --show-cursor")[-1].split()[-1]
    wanted, outlasted, late, ended = number(Path("/job/restarts")), 0, 0, 0
    while outlasted < wanted:
        with bystanders() as clients:
            while outlasted < wanted:
                if outlasted % 50 == 0:
                    run("systemctl reset-failed backlightfs")  # or systemd would give up
                pid, kills = daemon_pid(), choice.random() < 0.5
                try:
                    clients.outlast(replace_daemon, kills, longest_delay=0.2)
                except AssertionError:
                    late += 1
                    if not systemd_was_late(ended) or late > 3:
                        raise
                    break
                outlasted += 1
            print(f"{clients.failed_calls} of {clients.calls} calls failed")
    print(f"{outlasted} daemons came in time, and {late} did not")
    assert mounts() == before and (late or keeper_pid() == keeper)
    assert journal(f"-t backlightfs -t blfs-keeper --after-cursor='{cursor}'") == []


@pytest.mark.repeats
def check_no_client_notices_an_upgrade(service):
    install(PACKAGE)
    pid = daemon_pid()
    with bystanders() as clients:
        try:
            clients.outlast(lambda: install(PACKAGE), is_a_kill=False, longest_delay=3)
        except AssertionError:
            if systemd_was_late(stop_began()):
                pytest.skip("the machine was too busy to start the daemon in time")
            raise
    assert daemon_pid() not in (0, pid) and status()["newer_installed"] is False


@pytest.mark.repeats
def check_an_upgrade_from_an_earlier_release_leaves_the_light_and_takes_over_the_state(service):
    if not EARLIER_PACKAGE.exists():
        pytest.skip("BACKLIGHTFS_EARLIER_PACKAGE names no package")
    # Only the files that dpkg has installed does it remove.
    install(PACKAGE)
    run("systemctl stop backlightfs backlightfs-keeper.socket backlightfs-keeper.service")
    run("rm -rf /var/lib/backlightfs /run/backlightfs-keeper")
    install(EARLIER_PACKAGE)
    run("systemctl start backlightfs")
    set_slider(VALUES[0])
    before, pid = mounts(), daemon_pid()
    with levels_of_the_light() as levels:
        install(PACKAGE)
        wait_for_successor(pid)
    assert (levels, number(FILES / "max_brightness"), mounts()) == ({5}, 800, before)
    assert {path.owner() for path in Path("/var/lib/backlightfs").rglob("*")} == {"backlightfs"}


def check_no_client_hangs_when_the_keeper_is_killed(service):
    for with_the_daemon in (False, True):
        set_slider(400)
        before, pid = mounts(), daemon_pid()
        if with_the_daemon:
            os.kill(pid, signal.SIGSTOP)
        with started("cat", FILES / "brightness" if with_the_daemon else "/dev/backlightfs") as client:
            wait_until(Path(f"/proc/{client.pid}/wchan").read_text, "request_wait_answer")
            for victim in [keeper_pid(), *[pid] * with_the_daemon]:
                os.kill(victim, signal.SIGKILL)
            client.wait(PATIENCE)
        wait_for_successor(pid)
        assert (mounts(), raw(), number(FILES / "max_brightness")) == (before, 5, 800)


def check_held_files_lead_to_the_kernels_after_a_stop_and_back_to_ours(service):
    set_slider(400)
    with open(FILES / "brightness", "r+b", buffering=0) as held:
        run("systemctl stop backlightfs")
        kernel_files_work()
        held.write(b"7")
        assert (raw(), os.pread(held.fileno(), 9, 0)) == (7, b"7\n")
        run("systemctl start backlightfs")
        held.write(b"200")
        assert (raw(), attached()) == (3, True)
    run("systemctl stop backlightfs")
    wait_until(lambda: unit("ActiveState", "backlightfs-keeper"), "inactive")


@pytest.mark.repeats
def check_isolating_a_target_leaves_it_running(service):
    pid = daemon_pid()
    Path("/run/systemd/system/few.target").write_text(
        f"[Unit]\nAllowIsolate=yes\nWants=basic.target job.service dbus.service systemd-logind.service {SAVER}\n")
    run("systemctl isolate few.target")
    assert (unit("ActiveState", "multi-user.target"), daemon_pid(), attached()) == ("inactive", pid, True)
    run("systemctl start multi-user.target")
