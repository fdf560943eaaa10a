"""Ways into darkness and dead ends: failed writes, a black start, a kill, and a lack of resources."""

import contextlib
import os
import signal
import subprocess

import pytest

from harness import (A_SECOND, BACKLIGHTFS, CLASS, MOUNT, NOBODY, SANITIZED, cli, end_keepers, our_mounts, repeats, run,
                     wait_for)
from harness_light import QUICK, control, running, status, stays

LOCK = "/run/backlightfs-keeper"


@pytest.mark.parametrize("config, file, dark, lit", [
    ("raw_range = [200, 19200]", "control/screen", "off", "on"), ("", "control/screen", "off", None)])
def test_a_failed_write_on_the_way_to_light_is_tried_again(boot, config, file, dark, lit):
    laptop = running(boot, f"[device.intel_backlight]\n{config}")
    (laptop.served() / file).write_text(dark)
    wait_for(lambda: laptop.panel.pwm == 0)
    laptop.panel.fail_writes = 3
    with contextlib.suppress(OSError):
        (laptop.served() / file).write_text(lit) if lit else laptop.daemons[0].kill()
    wait_for(lambda: laptop.panel.pwm > 5000)


@pytest.mark.parametrize("settings", ["g5 raw=65535", "linear knots=0:0,900:60000,901:0,1000:0 raw=920",
                                      *repeats("g5 raw=65000 overflow=wrap", "g5 raw=65535 debugfs=0")])
def test_a_screen_that_the_driver_left_black_is_lit(boot, settings):
    model, *options = settings.split()
    laptop = boot(model, *options)
    raw = laptop.panel.raw
    for _ in range(2):  # the second time with what the first has stored
        daemon = laptop.start()
        wait_for(lambda: laptop.panel.pwm > 50000)
        assert stays(lambda: laptop.panel.pwm > 50000) and laptop.backlight().brightness > 0
        daemon.stop()
        laptop.backlight().brightness = raw


@pytest.mark.parametrize("settings", ["g8 raw=579", *repeats("g1 raw=5 debugfs=0", "g2 raw=6", "g7 raw=1992 debugfs=0",
                                                             "g9 raw=328")])
def test_so_is_one_that_is_black_at_the_bottom(boot, settings):
    model, *options = settings.split()
    laptop = boot(model, *options, table="zero-floor")
    assert laptop.panel.pwm == 0
    laptop.start()
    wait_for(lambda: 0 < laptop.panel.pwm < 1000)


def test_a_screen_that_was_switched_off_stays_off(boot):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", raw=0)
    wait_for(lambda: control(laptop).lux == 100)
    assert stays(lambda: laptop.panel.write_count) == 0
    laptop = boot("g5", raw=65535)
    laptop.backlight().bl_power = 4
    laptop.start()
    assert stays(lambda: laptop.panel.write_count) == 0
    laptop.backlight().bl_power = 0
    wait_for(lambda: laptop.panel.pwm == 65535 and status(laptop.panel.name)["transfer"] == "amdgpu-g5")


@pytest.mark.parametrize("slow", ["promise", "write under way"])
def test_a_slow_route_delays_nothing_else_after_a_kill(boot, slow):
    laptop = boot("linear", "--add", "acpi", "name=lcd", "sysfs=0", "--add", "acpi_call")
    laptop.configure(f"[device.lcd]\nroute = 'acpi_call'\nacpi_path = '{laptop['lcd'].acpi_path}'")
    daemon = laptop.start()
    for name in ("lcd", "intel_backlight"):
        control(laptop, name).screen = "off"
    wait_for(lambda: laptop.panel.pwm == 0 and laptop["lcd"].raw == 0)
    laptop.acpi_call.delay_ms = 2500
    if slow == "write under way":
        control(laptop, "lcd").screen = "on"
        stays(lambda: laptop["lcd"].raw, 0.1)
    daemon.process.kill()
    wait_for(lambda: laptop.panel.pwm > 0 and not our_mounts(), A_SECOND)
    assert laptop["lcd"].raw == 0  # so the slow call has yet to end
    laptop.acpi_call.delay_ms = 0
    daemon.ends_with(-signal.SIGKILL)


def serves_or_says_why(laptop, limit, cause, displays):
    """Whether it served."""
    done = run("prlimit", limit, BACKLIGHTFS, "mount", MOUNT, "--attach", status=None)
    if done.returncode == 0:
        whole = status()
        assert (len(whole["displays"]), whole["problems"], len(our_mounts())) == (displays, [], 1 + 5 * displays), limit
    elif "while loading shared libraries" not in done.stderr:
        assert done.returncode == 1 and cause in done.stderr, (limit, done.stderr)
    end_keepers()
    assert our_mounts() == [], limit
    return done.returncode == 0


@pytest.mark.skipif(SANITIZED, reason="the sanitizers need descriptors and address space of their own")
@pytest.mark.parametrize("limits, cause", [
    ([f"--nofile={count}" for count in range(8, 90, 4)], "out of file descriptors"),
    # Here the keeper may run out before the daemon does.
    ([f"--nofile={count}" for count in [*range(34, 60)] * 3 + [90]], "out of file descriptors"),
    ([f"--as={size << 20}" for size in range(48, 130, 3)], "out of memory")])
def test_short_of_resources_it_serves_everything_or_ends_cleanly(boot, limits, cause):
    laptop = boot("many", count=4)
    assert {serves_or_says_why(laptop, limit, cause, 4) for limit in limits} == {False, True}


@pytest.mark.repeats
def test_running_out_of_descriptors_later_ends_cleanly(boot):
    laptop = running(boot)
    daemon = laptop.daemons[0]
    run("prlimit", "--pid", daemon.pid, f"--nofile={len(os.listdir(f'/proc/{daemon.pid}/fd'))}",
        uid=os.stat(f"/proc/{daemon.pid}").st_uid or None)
    laptop.add("linear")
    daemon.ends_with(1)
    assert "out of file descriptors" in daemon.log
    wait_for(lambda: not our_mounts())


def test_no_user_can_take_the_lock_that_a_start_waits_for(laptop):
    laptop.start().kill_and_wait_for_recovery()
    with subprocess.Popen(["flock", LOCK, "cat"], stdin=subprocess.PIPE):
        wait_for(lambda: run("flock", "-n", LOCK, "true", status=None).returncode)
        daemon = laptop.start(wait=False)
        assert stays(our_mounts) == []
    daemon.wait_until_ready()
    assert "Permission denied" in run("flock", "-n", LOCK, "true", uid=NOBODY, status=None).stderr


def test_what_a_chroot_unmounts_is_attached_again_and_what_detach_does_is_not(boot):
    laptop = boot("dock")
    run("mount", "--make-rshared", "/sys")
    laptop.start()
    wait_for(lambda: str(CLASS) in our_mounts())
    before = sorted(our_mounts())
    run("sh", "-ec", "mkdir -p /run/chroot; mount --rbind /sys /run/chroot; umount -R /run/chroot")
    wait_for(lambda: sorted(our_mounts()) == before)
    run("umount", laptop.backlight() / "max_brightness")
    wait_for(lambda: sorted(our_mounts()) == before)
    cli("detach")
    assert stays(our_mounts, 0.7) == [str(MOUNT)]
