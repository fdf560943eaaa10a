"""Things that overlap: two clients, a client and the start, or a reload and hardware that is slow or hangs."""

import contextlib
import errno
import json
import os
import select
import subprocess
import sys
import time

import pytest

from harness import BACKLIGHTFS, CONFIG, MOUNT, wait_for
from harness_light import at_rest, control, is_dark, lit_room, reload, running, status, stays

FIRST, SECOND = "intel_backlight", "intel_backlight1"
REFUSAL = "the configuration was not reloaded: "


@contextlib.contextmanager
def in_background(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def writing(laptop, file, value, fade_ms=""):
    """Yields a client that exits with its write's errno, once the daemon has taken the value.

    The kernel lets one write at a time into a FUSE file, so writers that are to overlap need a file each.
    """
    program = "import os, sys\ntry: os.write(1, sys.argv[1].encode())\nexcept OSError as error: sys.exit(error.errno)"
    with open(laptop.served() / file, "wb") as target, \
            in_background(sys.executable, "-ISc", program, f"{value} {fade_ms}".strip(), stdout=target) as client:
        wait_for(lambda: laptop.served().brightness == value, what=f"the daemon to take {value}")
        yield client


def slow_panel(boot, **faults):
    """A panel on which slider values are raw values, and a write takes a second."""
    laptop = running(boot, '[defaults]\ncurve = "passthrough"')
    laptop.backlight().brightness = 9000
    laptop.panel.clear()
    for knob, value in {"write_delay_ms": 1000, **faults}.items():
        setattr(laptop.panel, knob, value)
    return laptop


def standing(laptop):
    return laptop.backlight().brightness, laptop.backlight().actual_brightness, laptop.panel.raw


def assert_refused(laptop, cause):
    for lines in (laptop.daemons[0].log.splitlines(), status()["problems"]):
        assert any(cause in line.partition(REFUSAL)[2] for line in lines), lines


def test_a_slow_write_does_not_wait_for_a_later_fade(boot):
    laptop = slow_panel(boot)
    with writing(laptop, "brightness", 3000) as first, writing(laptop, "control/request", 19000, fade_ms=8000):
        assert laptop.panel.write_count == 0
        wait_for(lambda: first.poll() is not None or laptop.panel.write_count > 1)
        assert (first.poll(), [write.raw for write in laptop.panel.write_log()]) == (0, [3000])
    laptop.panel.write_delay_ms = 0


def test_a_refused_write_fails_though_a_later_one_lands(boot):
    laptop = slow_panel(boot, fail_writes=1)
    with writing(laptop, "brightness", 3000) as first, writing(laptop, "control/request", 15000) as second:
        assert laptop.panel.fail_writes == 1
        assert (first.wait(10), second.wait(10)) == (errno.EIO, 0)
    assert standing(laptop) == (15000, 15000, 15000)


def test_a_write_that_landed_succeeds_though_a_later_one_is_refused(boot):
    laptop = slow_panel(boot)
    with writing(laptop, "brightness", 3000) as first, writing(laptop, "control/request", 15000) as second:
        assert laptop.panel.write_count == 0
        wait_for(lambda: laptop.panel.write_count == 1)
        laptop.panel.fail_writes = 1
        assert (first.wait(10), second.wait(10)) == (0, errno.EIO)
    laptop.panel.write_delay_ms = 0
    # Long enough for a retry, which a writer who heard of the failure must not get.
    assert stays(lambda: standing(laptop), 0.8) == (3000, 3000, 3000)


def test_poll_tells_that_a_refused_value_is_taken_back(boot):
    laptop = slow_panel(boot, fail_writes=1)
    with open(laptop.backlight() / "actual_brightness", "rb", 0) as actual:
        poller = select.poll()
        poller.register(actual, select.POLLPRI)
        with writing(laptop, "brightness", 3000) as writer:
            seen = [int(actual.read())]
            assert writer.wait(10) == errno.EIO

        def caught_up():
            if poller.poll(0):
                seen.append(int(os.pread(actual.fileno(), 32, 0)))
            return seen[-1] == 9000
        wait_for(caught_up, 3, "poll to tell of the old value")
    assert standing(laptop) == (9000, 9000, 9000)


def test_watch_tells_that_a_refused_value_is_taken_back(boot, tmp_path):
    def printed():
        return [int(line.split()[1]) for line in (tmp_path / "lines").read_text().splitlines()]

    laptop = slow_panel(boot, fail_writes=1)
    with (tmp_path / "lines").open("wb") as lines, writing(laptop, "brightness", 3000) as writer, \
            in_background(BACKLIGHTFS, "watch", stdout=lines):
        wait_for(printed)
        assert writer.wait(10) == errno.EIO
        wait_for(lambda: printed()[-1] == 9000, 3, "watch to print the old value")
    assert standing(laptop) == (9000, 9000, 9000)


def test_a_write_during_the_start_outlasts_the_start_of_the_policy(boot):
    laptop = boot("linear", "--add", "monitor", "transfer_ms=500")
    laptop.configure(f'[device.{FIRST}]\npolicy = "stepped"')
    daemon = laptop.start(wait=False)
    light = laptop.backlight(FIRST)
    wait_for(lambda: (light / "brightness").samefile(laptop.served(FIRST) / "brightness"))
    light.brightness = 3000
    raw = laptop.panel.raw
    if json.loads((MOUNT / ".status").read_text())["ready"]:
        pytest.skip("the machine is too busy to write within the daemon's wait for a monitor")
    daemon.wait_until_ready()
    assert control(laptop).policy == "stepped"
    assert (at_rest(laptop), laptop.panel.raw) == (3000, raw)


def test_a_sensor_that_is_stuck_in_a_read_can_be_replaced(boot):
    laptop = lit_room(boot)
    before = laptop.panel.pwm
    # Unlike `hang`, neither a signal nor unplugging ends this.
    laptop.sensor.read_delay_ms = 20000
    wait_for(lambda: status()["sensor"]["blocked_ms"] > 200)
    laptop.sensor.plugged = 0
    laptop.add("sensor", lux=5000)
    wait_for(lambda: control(laptop).lux == 5000, 6, "a sample from the new sensor")
    wait_for(lambda: laptop.panel.pwm > before)


@pytest.mark.parametrize("refuser", [FIRST, SECOND])
def test_a_reload_that_one_display_refuses_changes_nothing(boot, refuser):
    def settings():
        return [(control(laptop, name).curve, control(laptop, name).policy, control(laptop, name).parameters,
                 laptop.backlight(name).brightness, laptop[name].raw) for name in (FIRST, SECOND)]

    def config(raw_range):
        return ('[defaults]\ncurve = "square"\npolicy = "adaptive"\n[adaptive]\nsample_ms = 777\n'
                f'[device.{refuser}]\npolicy = "stepped"\nraw_range = {raw_range}')

    laptop = running(boot, '[defaults]\ncurve = "linear"\npolicy = "adaptive"', "many", count=2)
    at_rest(laptop)
    before = settings()
    reload(laptop, config([20000, 30000]))
    assert_refused(laptop, "raw_range")
    at_rest(laptop)
    assert settings() == before

    reload(laptop, config([100, 19000]))
    other = SECOND if refuser == FIRST else FIRST
    assert (control(laptop, refuser).curve, control(laptop, refuser).policy) == ("square", "stepped")
    assert control(laptop, other).curve == "square" and "sample_ms = 777" in control(laptop, other).parameters
    assert status()["problems"] == []


def test_a_reload_to_a_route_that_cannot_be_opened_keeps_the_display(boot):
    laptop = running(boot, '[defaults]\ncurve = "linear"')
    reload(laptop, f'[defaults]\ncurve = "square"\n[device.{FIRST}]\n'
                   'route = "node"\npath = "/sys/kernel/debug/absent"\nraw_range = [1, 255]')
    assert_refused(laptop, "/sys/kernel/debug/absent")
    assert os.path.isdir(MOUNT / FIRST)
    assert status(FIRST)["attached"] and control(laptop).curve == "linear"
    laptop.backlight().brightness = laptop.backlight().max_brightness
    assert laptop.panel.raw == laptop.panel.max_raw


def test_a_configuration_file_that_blocks_delays_no_client_and_no_later_reload(boot):
    laptop = running(boot)
    daemon = laptop.daemons[0]
    CONFIG.unlink()
    os.mkfifo(CONFIG)
    daemon.reload()
    # This end opens only once the daemon has the other, and while it is open the daemon's read gets no answer.
    with wait_for(lambda: open(os.open(CONFIG, os.O_WRONLY | os.O_NONBLOCK), "wb"), what="the daemon to open the file"):
        with in_background("sh", "-c", 'echo 5000 > "$0" && grep -qx 5000 "$0"', laptop.backlight() / "brightness") \
                as client:
            assert client.wait(3) == 0
        CONFIG.unlink()
        laptop.configure('[defaults]\ncurve = "square"')
        daemon.reload()
        wait_for(lambda: control(laptop).curve == "square", 5, "the later reload")
    # The first read now ends, with an empty file, which is valid but out of date.
    assert stays(lambda: control(laptop).curve) == "square"


def test_lighting_a_slow_display_that_is_dropped_delays_no_other(boot):
    laptop = running(boot, "", "many", count=2)
    control(laptop, FIRST).screen = "off"
    wait_for(lambda: is_dark(laptop))
    at_rest(laptop)
    laptop.panel.write_delay_ms = 2000
    laptop.configure(f"[device.{FIRST}]\nhide = true")
    laptop.daemons[0].reload()
    waits = []

    def lit():
        start = time.monotonic()
        assert laptop.served(SECOND).brightness > 0
        waits.append(time.monotonic() - start)
        return not is_dark(laptop)
    wait_for(lit, what="the dropped panel to be lit")
    assert max(waits) < 1
    wait_for(lambda: [display["name"] for display in status()["displays"]] == [SECOND])
    assert not is_dark(laptop)
