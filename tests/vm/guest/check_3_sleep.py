"""Suspending beside clients that wait on our files."""

import contextlib
import os
import re
import select
import signal
from pathlib import Path

import pytest

from laptop import (FILES, MANUAL, attempt, daemon_pid, events, journal, prepare_suspend, prints, run, set_slider,
                    started, stop_service, suspend, unit, wait_for_successor, wait_until)

HOOK = "/usr/lib/systemd/system-sleep/backlightfs.sleep"
WAITER = "/usr/bin/python3 -S /job/waiting_client.py"
POLLER = f"{WAITER} poll {FILES}/actual_brightness"
CLIENTS = ["backlightfs watch", POLLER, f"{WAITER} select {FILES}/actual_brightness", "cat /dev/backlightfs",
           "sed -u s/%// /dev/backlightfs", f"{WAITER} select /dev/backlightfs"]


def frozen_cgroups():
    return run("find /sys/fs/cgroup -name backlightfs-sleep").split()


@contextlib.contextmanager
def in_a_service(command, output, name):
    run(f"systemd-run -u {name} -p StandardOutput=file:{output} sh -c 'exec {command}'")
    try:
        yield
    finally:
        attempt(f"systemctl stop {name}")


def check_ten_suspends_succeed_beside_every_waiting_client(service, seat, tmp_path):
    pid = daemon_pid()
    outputs, trace = [], tmp_path / "trace"
    with contextlib.ExitStack() as clients:
        for number, command in enumerate(CLIENTS):
            outputs += [Path(f"/tmp/session{number}"), Path(f"/tmp/service{number}")]
            clients.enter_context(started("sh", "-c", f"exec {command} >{outputs[-2]}", user="seated"))
            clients.enter_context(in_a_service(command, outputs[-1], f"client{number}"))
        clients.enter_context(in_a_service("backlightfs record", trace, "recorder"))

        def who_misses(value):
            set_slider(value)
            return [path for path in outputs if not re.search(rf"\b{value}\b", path.read_text())]

        for value in range(1, 200):  # until the slowest has started
            with contextlib.suppress(OSError):
                if not who_misses(value // 2) and ",power," in trace.read_text():
                    break
            run("sleep 0.2")
        for value in range(301, 751, 45):
            suspend()
            rows = trace.read_text().count(",user,")
            wait_until(lambda: who_misses(value), [])
            wait_until(lambda: trace.read_text().count(",user,") > rows)
        assert frozen_cgroups() == []
        assert unit("ControlGroup", "client1") in Path(f"/proc/{unit('MainPID', 'client1')}/cgroup").read_text()
    assert daemon_pid() == pid


@pytest.mark.repeats
def check_suspends_succeed_beside_clients_that_never_pause(service):
    with started("sh", "-c", f"while cat {FILES}/brightness; do :; done >/dev/null") as forking, \
            started("sh", "-c", f"while read -r level <{FILES}/actual_brightness; do :; done") as reading:
        run("sleep 1")
        for _ in range(3):
            suspend()
            run("sleep 1")
        assert (forking.poll(), reading.poll(), frozen_cgroups()) == (None, None, [])


def check_suspends_succeed_beside_waiting_clients_with_no_daemon(service):
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(started(*command.split())) for command in CLIENTS[1:]]
        wait_until(lambda: [set_slider(value) for value in (100, 400)] and
                   all(events(client.stdout, select.POLLIN) for client in clients))
        stop_service()
        for level in (2, 7):
            suspend()
            set_slider(level)
            for command, client in zip(CLIENTS[1:], clients):
                prints(client, f" {level} 9 " if "/dev/" in command else f"{level}\n")
        assert frozen_cgroups() == []


def check_our_own_commands_need_no_hook(service):
    with started("backlightfs", "watch") as watch, started("backlightfs", "record") as record:
        prints(watch, " 0 800 ")
        prints(record, ",power,")
        prepare_suspend()
        for _ in range(3):
            run("sleep 0.5")
            Path("/sys/power/state").write_text("freeze")
        set_slider(400)
        prints(watch, " 400 800 ")
        prints(record, ",user,")


@pytest.mark.repeats
def check_frozen_clients_thaw_however_the_sleep_ends(service):
    for ending in ("post", "stop", "kill"):
        with started(*POLLER.split()) as poller:
            prints(poller, "\n")
            cgroup = Path(f"/proc/{poller.pid}/cgroup").read_text
            before, pid = cgroup(), daemon_pid()
            run(f"{HOOK} pre suspend")
            frozen, = frozen_cgroups()
            assert Path(frozen, "cgroup.procs").read_text() == f"{poller.pid}\n"
            if ending == "kill":
                os.kill(pid, signal.SIGKILL)
                wait_for_successor(pid)
            else:
                run(f"{HOOK} post suspend" if ending == "post" else "systemctl restart backlightfs")
            assert frozen_cgroups() == []
            assert poller.poll() is not None or cgroup() == before


def check_the_watchdog_sits_out_a_long_freeze_and_no_longer(serve):
    shorter = Path("/run/systemd/system/backlightfs.service.d/watchdog.conf")
    shorter.parent.mkdir(parents=True)
    shorter.write_text("[Service]\nWatchdogSec=6\n")
    run("systemctl daemon-reload")
    try:
        serve(MANUAL)
        pid = daemon_pid()
        suspend(seconds=7)
        wait_until(lambda: unit("WatchdogUSec"), "6s")
        assert daemon_pid() == pid
        assert not any("Watchdog timeout" in line for line in journal("-u backlightfs"))
    finally:
        shorter.unlink()
        run("systemctl daemon-reload && systemctl stop backlightfs")
