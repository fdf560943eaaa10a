"""Helpers for tests of the keyboard's light."""

import json
import os
import time
from pathlib import Path

from harness import cli, wait_for
from harness_light import status

LEDS = Path("/sys/class/leds")


def activity(on_for_ms=60000, more=""):
    return f'[keyboard]\npolicy = "activity"\non_for_ms = {on_for_ms}\n{more}'


def with_led(boot, config="", *options, **settings):
    """A laptop whose daemon runs, and its keyboard's LED."""
    laptop = boot("linear", *options)
    led = laptop.add("keyboard_led", **settings)
    laptop.configure(config)
    laptop.start()
    keyboards_become(led.name)
    return laptop, led


def keyboards_become(*names):
    wait_for(lambda: sorted(one["name"] for one in status()["keyboards"]) == sorted(names), what=f"keyboards {names}")


def keyboard(*arguments, **options):
    """Runs a command on the keyboard, and returns its output."""
    return cli("-d", "keyboard", *arguments, **options).stdout.strip()


def listed():
    return {light["name"]: light for light in json.loads(cli("list", "--json").stdout)}


def writes(led):
    return [int(text) for _, text in led.log("writes")]


def reaches(led, level):
    wait_for(lambda: led.level == level, what=f"level {level}")


def type_until(laptop, condition):
    def pressed():
        laptop.keyboard.press = "other"
        time.sleep(0.05)
        return condition()
    wait_for(pressed, what="typing to take effect")


def type_for(laptop, seconds):
    deadline = time.monotonic() + seconds
    type_until(laptop, lambda: time.monotonic() > deadline)


def comes_to_rest(count):
    """Fails unless `count` stops changing. A few reads follow each write, so the first try may be too early."""
    def still():
        before = count()
        time.sleep(1)
        return count() == before
    wait_for(still, 3, "the reading to stop")


class UPower:
    """Writes as UPower does: through one file that stays open, at offset 0 and with no newline."""

    def __init__(self, laptop, led):
        self._file = laptop.enter_context(open(LEDS / led.name / "brightness", "r+b", buffering=0))

    def set(self, level):
        os.pwrite(self._file.fileno(), b"%d" % level, 0)

    def get(self):
        return int(os.pread(self._file.fileno(), 16, 0))
