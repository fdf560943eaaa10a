"""Helpers for tests of policies and monitors."""

import json
import signal
import subprocess
import time

import pytest

from harness import BACKLIGHTFS, CONFIG, cli, wait_for

# Decides within half a second, and has no ramps.
QUICK = """
[adaptive]
sample_ms = 50
brighten_debounce_ms = 200
darken_debounce_ms = 200
ramp_fast = 0
ramp_slow = 0
"""


def lit_room(boot, config=QUICK, lux=100, model="linear", **panel):
    """A laptop with a sensor and a running daemon, whose policy has had its first sample."""
    laptop = boot(model, "--add", "sensor", f"lux={lux}", **panel)
    laptop.configure(config)
    laptop.start()
    wait_for(lambda: control(laptop).lux == lux)
    at_rest(laptop)
    return laptop


def running(boot, config="", model="linear", *options, **panel):
    laptop = boot(model, *options, **panel)
    laptop.configure(config)
    laptop.start()
    return laptop


def control(laptop, name=None):
    return laptop.served(name).control


def status(name=None):
    """The daemon's status, or one display's."""
    whole = json.loads(cli("status", "--json", status=None).stdout)
    return next(display for display in whole["displays"] if display["name"] == name) if name else whole


def at_rest(laptop):
    """Waits until the panel has reached its target, and returns the slider value."""
    def arrived():
        before = (laptop.backlight().brightness, laptop.panel.write_count)
        time.sleep(0.05)
        return before == (laptop.backlight().actual_brightness, laptop.panel.write_count) \
            and control(laptop).raw == laptop.panel.raw
    wait_for(arrived, what="the light to come to rest")
    return laptop.backlight().brightness


def reaches(laptop, output, within=0.002, timeout=20):
    wait_for(lambda: control(laptop).output == pytest.approx(output, abs=within), timeout, f"output {output}")
    return at_rest(laptop)


def show(laptop, *levels):
    """Has the daemon sample each level of light in turn."""
    for lux in levels:
        laptop.sensor.lux = lux
        wait_for(lambda: control(laptop).lux == pytest.approx(lux), what=f"a sample of {lux} lux")


def stays(read, seconds=0.4):
    """Fails if `read` changes its answer within the time, and returns the answer."""
    first, deadline = read(), time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(0.02)
        assert read() == first
    return first


def reload(laptop, config):
    """Rewrites the configuration and waits until the daemon has taken or refused it."""
    daemon = laptop.daemons[-1]
    before = daemon.log.count("reloaded")
    laptop.configure(config)
    daemon.reload()
    wait_for(lambda: daemon.log.count("reloaded") > before)


def is_dark(laptop):
    return laptop.panel.pwm == 0 or laptop.panel.bl_power != 0


def unplug_inputs(laptop):
    for device in (laptop.keyboard, laptop.video_bus, laptop.pointer):
        device.plugged = 0


def record(laptop, path):
    with path.open("w") as file:
        recorder = subprocess.Popen([BACKLIGHTFS, "record"], stdout=file)
    laptop.callback(recorder.wait)
    laptop.callback(recorder.terminate)
    wait_for(lambda: ",power," in path.read_text())
    return recorder


def replayed(recorder, path):
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(10) == 0
    return [int(row.split(",")[1]) / 65535 for row in cli("replay", path, "--config", CONFIG).stdout.split()[1:]]
