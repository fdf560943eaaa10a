"""The desktops' next step for the keyboard's light, through the real UPower, after a change of ours."""

import time

from gnome_shell import FIRST_WITH_ITS_OWN_COPY, log_in_to_gnome, version  # noqa: F401
from harness import wait_for
from harness_keyboard import keyboard, reaches, with_led, writes
from plasma import Plasma

POWER = "org.gnome.SettingsDaemon.Power"


def steps_from_our_level(led, step):
    for ours, key, level in [(3, "down", 2), (0, "up", 1)]:
        led.clear()
        keyboard("set", ours)
        wait_for(lambda: writes(led) == [ours, ours], what="our write, and UPower's of the same level")
        time.sleep(0.3)  # for UPower's signal
        step(key)
        reaches(led, level)
        wait_for(lambda: keyboard("get") == str(level))


def test_in_plasma(boot):
    laptop, led = with_led(boot, max=3)
    plasma = Plasma(laptop, upower=True)
    steps_from_our_level(led, plasma.keyboard_key)


def test_in_gnome(boot, log_in_to_gnome):  # noqa: F811
    """The call is the one that gsd-media-keys makes for the key."""
    laptop, led = with_led(boot, max=3)
    gnome = log_in_to_gnome(laptop, upower=True)
    if version() >= FIRST_WITH_ITS_OWN_COPY:
        gnome.start_gsd_power()
    power = (POWER, "/org/gnome/SettingsDaemon/Power")
    wait_for(lambda: gnome.call(*power, "org.freedesktop.DBus.Properties", "GetAll", "s", f"{POWER}.Keyboard")
             .get("Steps") == 4, what="gsd-power to find the keyboard")
    steps_from_our_level(led, lambda key: gnome.call(*power, f"{POWER}.Keyboard", f"Step{key.title()}"))
