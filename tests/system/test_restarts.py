"""What clients see while one daemon follows another, and while there is none."""

import errno
import os
import random
import select
import signal
import subprocess
import time
from pathlib import Path

import pytest

from bystanders import Bystanders
from harness import A_SECOND, BACKLIGHTFS, MOUNT, cli, our_mounts, repeats, run, wait_for
from harness_light import at_rest, control, is_dark, lit_room, running, status, stays
from harness_namespaces import is_running, keepers

# Slider 100 * n is raw n + 1, so that the kernel's numbers cannot pass for ours.
WIDE = "[defaults]\nmax_brightness = 800\n"


def held(laptop, name="brightness", mode="r+b"):
    return laptop.enter_context(open(laptop.backlight() / name, mode, buffering=0))


def read(file):
    return int(os.pread(file.fileno(), 32, 0))


def waits_for_us(process):
    return Path(f"/proc/{process.pid}/wchan").read_text() == "request_wait_answer"


@pytest.mark.timeout(0)
@pytest.mark.parametrize("view", [False, *repeats(True)])
def test_no_client_notices_restarts_and_kills(boot, view):
    def replace():
        laptop.daemons[-1].stop(signal.SIGKILL if kills else signal.SIGTERM)
        laptop.start()

    laptop = running(boot, WIDE, "acpi", *["--add", "monitor"] * view)
    wait_for(lambda: ("/sys/class/backlight" in our_mounts()) == view)
    before, choice = sorted(our_mounts()), random.Random(1)
    values = [value for value in range(380, 421) if value != 400]
    watch = [BACKLIGHTFS, "watch", "-d", laptop.panel.name]
    with Bystanders(laptop.backlight().folder, values, [watch], patience=10) as clients:
        clients.start()
        level = laptop.panel.raw
        laptop.panel.clear()
        for _ in range(int(os.environ.get("BACKLIGHTFS_RESTARTS", 40))):
            kills = choice.random() < 0.5
            clients.outlast(replace, kills)
    assert {write.raw for write in laptop.panel.write_log()} <= {level}
    assert sorted(our_mounts()) == before


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_level_chosen_just_before_the_end_stays(boot, ending):
    laptop = lit_room(boot)
    laptop.keyboard.press = "up"
    laptop.backlight().brightness = 17000
    pwm = laptop.panel.pwm
    laptop.daemons[0].stop(ending)
    laptop.start()
    wait_for(lambda: control(laptop).lux == 100)
    assert (at_rest(laptop), stays(lambda: laptop.panel.pwm, 1.5)) == (17000, pwm)


def test_a_request_waits_for_the_next_daemon(boot):
    laptop = running(boot, WIDE, "acpi")
    laptop.daemons[0].stop()
    with subprocess.Popen(["cat", laptop.backlight() / "max_brightness"], stdout=subprocess.PIPE) as client:
        wait_for(lambda: waits_for_us(client))
        laptop.start()
        assert client.stdout.read() == b"800\n"


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_held_files_lead_to_the_kernels_and_back_to_ours(boot, ending):
    laptop = running(boot, WIDE, "acpi")
    laptop.backlight().brightness = 400
    brightness, actual = held(laptop), held(laptop, "actual_brightness", "rb")
    request = laptop.enter_context(open(control(laptop) / "request", "wb", buffering=0))
    level, keeper = laptop.panel.raw, laptop.daemons[0].keeper
    laptop.daemons[0].stop(ending)
    began = time.monotonic()
    assert read(brightness) == read(actual) == level
    assert time.monotonic() - began < A_SECOND
    wait_for(lambda: not our_mounts())
    with pytest.raises(OSError) as refused:
        request.write(b"up")
    assert refused.value.errno == errno.ESRCH

    brightness.write(b"7")
    assert select.select([], [], [actual], 10)[2] and laptop.panel.raw == read(actual) == 7
    laptop.start()
    brightness.write(b"400")
    assert (laptop.panel.raw, read(actual), keepers()) == (level, 400, [keeper])


@pytest.mark.parametrize("event", ["request", "last close"])
def test_a_daemon_may_join_just_as_something_happens_to_a_held_file(boot, event):
    laptop = running(boot, WIDE, "acpi")
    keeper = laptop.daemons[0].keeper
    reader = laptop.enter_context(subprocess.Popen(
        ["sh", "-c", 'exec 3<"$0"; echo; read -r _ && exec cat <&3', laptop.backlight() / "max_brightness"],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0))
    reader.stdout.readline()
    laptop.daemons[0].kill_and_wait_for_recovery()
    assert stays(lambda: is_running(keeper))

    # The keeper finds both in one turn of its loop.
    os.kill(keeper, signal.SIGSTOP)
    try:
        daemon = laptop.start(wait=False)
        wait_for(lambda: Path(f"/proc/{daemon.pid}/wchan").read_text() == "__skb_wait_for_more_packets")
        reader.stdin.write(b"\n" * (event == "request"))
        reader.stdin.close()
        wait_for(lambda: reader.poll() is not None or waits_for_us(reader))
    finally:
        os.kill(keeper, signal.SIGCONT)
    daemon.wait_until_ready()
    assert laptop.backlight().max_brightness == 800
    assert reader.stdout.read() == b"800\n" * (event == "request")


def test_the_keeper_ends_with_the_last_held_file(laptop):
    daemon = laptop.start()
    file, keeper = held(laptop), daemon.keeper
    daemon.kill_and_wait_for_recovery()
    assert stays(lambda: is_running(keeper))
    file.close()
    wait_for(lambda: not is_running(keeper))


def test_daemons_that_keep_failing_do_not_keep_a_client_waiting(boot):
    laptop = running(boot, WIDE, "acpi")
    laptop.daemons[0].stop()
    laptop.configure("[device.acpi_video0]\nraw_range = [70000, 80000]")
    with subprocess.Popen(["cat", laptop.backlight() / "max_brightness"], stdout=subprocess.PIPE) as client:
        wait_for(lambda: cli("mount", MOUNT, "--attach", status=2) and client.poll() is not None, 5 * A_SECOND)
        assert int(client.stdout.read()) == laptop.panel.max_raw


@pytest.mark.parametrize("with_the_daemon", [False, True])
def test_a_killed_keeper_leaves_no_client_hanging_and_no_screen_dark(boot, with_the_daemon):
    laptop = running(boot)
    daemon = laptop.daemons[0]
    control(laptop).screen = "off"
    wait_for(lambda: is_dark(laptop))
    daemon.process.send_signal(signal.SIGSTOP)
    with subprocess.Popen(["cat", laptop.backlight() / "brightness"], stderr=subprocess.DEVNULL) as client:
        wait_for(lambda: waits_for_us(client))
        os.kill(daemon.keeper, signal.SIGKILL)
        if with_the_daemon:
            daemon.kill()
        else:
            daemon.process.send_signal(signal.SIGCONT)
        client.wait(A_SECOND)
    if with_the_daemon:
        laptop.start()
    else:
        control(laptop).screen = "on"
    wait_for(lambda: not is_dark(laptop))
    laptop.backlight().brightness = 9000
    assert laptop.panel.pwm > 3309


def test_under_a_service_manager_the_daemon_makes_way_for_a_new_keeper(laptop):
    daemon = laptop.start(env={"BACKLIGHTFS_SERVICE": "1"})
    count = len(our_mounts())
    os.kill(daemon.keeper, signal.SIGKILL)
    daemon.ends_with(1)
    laptop.start(env={"BACKLIGHTFS_SERVICE": "1"})
    assert (len(our_mounts()), status()["attached"], status()["newer_installed"]) == (count, True, False)


def test_a_device_that_went_between_two_daemons_is_gone(boot):
    laptop = running(boot, "", "two-panels")
    file, name = held(laptop), laptop.panel.name
    laptop.daemons[0].stop()
    laptop.panel.plugged = 0
    laptop.start()
    with pytest.raises(OSError):
        read(file)
    assert name not in os.listdir(MOUNT) and not any(name in path for path in our_mounts())
    run("cat", *MOUNT.glob("*/brightness"))
