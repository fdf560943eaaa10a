"""Helpers for tests of what steers the learned policy from outside: the lid, pauses and the commands."""

import json
import time

from harness import cli, wait_for
from harness_light import QUICK, at_rest, control, running, status, stays

LEARNED = QUICK + '[defaults]\npolicy = "learned"\n'
MONITOR = "ddc-DP-1"
LONGER_THAN_A_BURST = 0.7
LONGER_THAN_A_SAMPLE = 1.7  # even in a steady room


def room(boot, *options, config=LEARNED):
    """A linear panel at rest in 100 lux, with a daemon, and any monitor among the options served."""
    laptop = running(boot, config, "linear", "--add", "sensor", *options)
    wait_for(lambda: control(laptop).lux == 100)
    if "monitor" in options:
        wait_for_monitor(laptop)
    at_rest(laptop)
    return laptop


def wait_for_monitor(laptop):
    wait_for(lambda: (laptop.served(MONITOR) / "brightness").exists(), 20, "the monitor")


def learned(*arguments):
    return json.loads(cli("learned", "--json", *arguments).stdout)


def choose(laptop, value):
    """Writes as a person does: just after a key."""
    laptop.keyboard.press = "other"
    laptop.backlight().brightness = value


def teach(laptop, value):
    """Returns the first lessons that there are."""
    choose(laptop, value)
    return wait_for(lambda: learned()["lessons"], what="a lesson")


def assert_teaches_nothing(laptop, value):
    choose(laptop, value)
    time.sleep(LONGER_THAN_A_BURST)
    assert (laptop.backlight().actual_brightness, learned()["lessons"]) == (value, [])


def assert_ignores_the_room(laptop, lux):
    """The sensor is not even read."""
    at_rest(laptop)
    laptop.sensor.lux = lux
    stays(lambda: (laptop.sensor.read_count, laptop.panel.write_count, laptop.backlight().brightness),
          LONGER_THAN_A_SAMPLE)


def paused():
    """The names of the displays that are."""
    return [display["name"] for display in status()["displays"] if display["paused"]]
