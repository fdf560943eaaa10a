"""The helper processes, which keep calls that may hang out of the process that holds /dev/fuse."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from harness import A_SECOND, cli, our_mounts, wait_for
from harness_light import control, lit_room, status
from harness_namespaces import child_named, children, is_running


def open_files(task):
    names = set()
    for link in (task / "fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            names.add((link.name, os.readlink(link)))
    return names


def test_threads_share_one_table_and_no_helper_holds_the_mount_open(boot):
    daemon = lit_room(boot).daemons[0]
    [fuse] = [entry for entry in open_files(Path(f"/proc/{daemon.pid}")) if entry[1] == "/dev/fuse"]
    assert all(fuse in open_files(task) for task in Path(f"/proc/{daemon.pid}/task").iterdir())
    for child in children(daemon.pid):
        assert "/dev/fuse" not in dict(open_files(Path(f"/proc/{child}"))).values()


def test_a_kill_frees_the_clients_though_the_sensor_is_stuck_in_its_driver(boot):
    laptop = lit_room(boot)
    daemon = laptop.daemons[0]
    helper = child_named(daemon.pid, "blfs-sensor")
    laptop.sensor.read_delay_ms = 8000  # no signal cuts this short
    wait_for(lambda: status()["sensor"]["blocked_ms"] > 200)
    daemon.process.send_signal(signal.SIGSTOP)
    with subprocess.Popen(["cat", laptop.served() / "brightness"], stderr=subprocess.DEVNULL) as client:
        wait_for(lambda: Path(f"/proc/{client.pid}/wchan").read_text() == "request_wait_answer")
        daemon.kill()
        assert client.wait(A_SECOND) == 1
    wait_for(lambda: not our_mounts(), A_SECOND)
    assert is_running(helper), "the read ended too soon to show anything"


def test_helpers_die_with_the_daemon(boot):
    daemon = lit_room(boot).daemons[0]
    family = children(daemon.pid)
    daemon.kill()
    wait_for(lambda: not any(map(is_running, family)))


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGINT, signal.SIGTERM])
def test_helpers_leave_signals_to_the_daemon(boot, number):
    laptop = lit_room(boot)
    family = children(laptop.daemons[0].pid)
    for child in family:
        os.kill(child, number)
    laptop.sensor.lux = 700
    wait_for(lambda: control(laptop).lux == 700)
    assert all(map(is_running, family))


def test_a_dead_tree_helper_ends_the_daemon_with_the_kernels_files_back(laptop):
    daemon = laptop.start()
    os.kill(child_named(daemon.pid, "blfs-tree"), signal.SIGKILL)
    daemon.ends_with(1)
    assert "helper process" in daemon.log and our_mounts() == []


def test_a_dead_sensor_helper_is_replaced(boot):
    laptop = lit_room(boot)
    os.kill(child_named(laptop.daemons[0].pid, "blfs-sensor"), signal.SIGKILL)
    laptop.sensor.lux = 700
    wait_for(lambda: control(laptop).lux == 700)
    assert "has died" in laptop.daemons[0].log


def test_a_write_that_turns_slow_is_not_made_on_the_loop(boot):
    laptop = boot("linear")
    laptop.start()
    laptop.sweep(range(5000, 6000, 100))
    laptop.panel.write_delay_ms = 3000
    with subprocess.Popen(["sh", "-c", f"echo 9000 >{laptop.backlight() / 'brightness'}"]) as writer:
        time.sleep(0.3)
        assert status(laptop.panel.name)["name"] == laptop.panel.name
        assert writer.poll() is None


def test_a_helper_cannot_be_run_by_hand():
    assert "only the daemon" in cli("helper", "tree", stdin=subprocess.DEVNULL, status=2).stderr
