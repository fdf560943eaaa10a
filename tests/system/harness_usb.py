"""Helpers for tests of monitors that are controlled over USB HID."""

from harness import MOUNT, wait_for
from harness_light import running

# Pieces of report descriptors.
MONITOR = "05 80 09 01 a1 01 "
PERCENT = "05 82 09 10 15 00 25 64 75 08 95 01 b1 02 "
END = "c0"
# What a device needs to behave as MONITOR + PERCENT + END says.
PERCENT_LAYOUT = {"reports": "0000", "field_size": 8, "min": 0, "max": 100}


def with_usb(boot, config="", **settings):
    """The laptop, its USB monitor, and the monitor's folder in the class."""
    words = [f"{key}={value}" for key, value in settings.items()]
    laptop = running(boot, config, "linear", "--add", "usb_monitor", "serial=A1", *words)
    return laptop, laptop.usb, served(laptop, "usb-A1")


def served(laptop, name):
    light = laptop.backlight(name)
    wait_for(lambda: (light / "brightness").exists(), 20, name)
    return light


def monitors_become(*names):
    """Waits until the tree has just these monitors."""
    def folders():
        return sorted(path.name for path in MOUNT.iterdir() if path.name.startswith(("usb-", "ddc-")))
    try:
        wait_for(lambda: folders() == sorted(names), 20, f"the monitors to be {names}")
    finally:
        print("monitors:", folders())


def assert_reaches(laptop, name, monitor):
    """Tells which device is behind a folder."""
    light = served(laptop, name)
    before = monitor.set_count
    light.brightness = light.max_brightness
    wait_for(lambda: (monitor.set_count, monitor.value) == (before + 1, light.max_brightness), what=f"{name}'s write")


def sets(monitor):
    """The reports that it was sent, in hex."""
    return [text.removeprefix("set ") for _, text in monitor.log("frames") if text.startswith("set ")]
