"""The helper process and the workers, which keep calls that may hang away from the clients."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from harness import A_SECOND, cli, our_mounts, wait_for
from harness_light import control, lit_room, status
from harness_namespaces import child_named, is_running


def open_files(pid):
    names = set()
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            names.add(os.readlink(link))
    return names


def test_the_helper_does_not_hold_the_mount_open(boot):
    daemon = lit_room(boot).daemons[0]
    assert "/dev/fuse" in open_files(daemon.pid)
    assert "/dev/fuse" not in open_files(child_named(daemon.pid, "blfs-sensor"))


def test_a_kill_frees_the_clients_though_the_sensor_is_stuck_in_its_driver(boot):
    laptop = lit_room(boot)
    daemon = laptop.daemons[0]
    helper = child_named(daemon.pid, "blfs-sensor")
    laptop.sensor.read_delay_ms = 8000  # no signal cuts this short
    wait_for(lambda: status()["sensor"]["blocked_ms"] > 200)
    daemon.process.send_signal(signal.SIGSTOP)
    with subprocess.Popen(["cat", laptop.served() / "brightness"], stdout=subprocess.DEVNULL) as client:
        wait_for(lambda: Path(f"/proc/{client.pid}/wchan").read_text() == "request_wait_answer")
        daemon.kill()
        assert client.wait(2 * A_SECOND) == 0
    wait_for(lambda: not our_mounts(), A_SECOND)
    assert is_running(helper), "the read ended too soon to show anything"


def test_the_helper_dies_with_the_daemon(boot):
    daemon = lit_room(boot).daemons[0]
    helper = child_named(daemon.pid, "blfs-sensor")
    daemon.kill()
    wait_for(lambda: not is_running(helper))


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGINT, signal.SIGTERM])
def test_the_helper_leaves_signals_to_the_daemon(boot, number):
    laptop = lit_room(boot)
    helper = child_named(laptop.daemons[0].pid, "blfs-sensor")
    os.kill(helper, number)
    laptop.sensor.lux = 700
    wait_for(lambda: control(laptop).lux == 700)
    assert is_running(helper)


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
    assert "only the daemon" in cli("helper", "sensor", stdin=subprocess.DEVNULL, status=2).stderr
