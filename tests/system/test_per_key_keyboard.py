"""A keyboard with an LED for each key is one light."""

import os
from pathlib import Path

import pytest

from harness import wait_for
from harness_keyboard import LEDS, activity, keyboard, keyboards_become, reaches, type_until, with_led, writes

NAME = "rgb:kbd_backlight"


def cost(daemon):
    """Its descriptors, inotify instances and threads."""
    process = Path(f"/proc/{daemon.pid}")
    files = [os.readlink(link) for link in (process / "fd").iterdir()]
    return len(files), sum("inotify" in file for file in files), len(os.listdir(process / "task"))


def test_126_leds_cost_what_one_does(boot):
    laptop, _ = with_led(boot, name=NAME, max=50)
    of_one = cost(laptop.daemons[0])
    laptop, led = with_led(boot, name=NAME, max=50, leds=126)
    wait_for(lambda: all(many <= one for many, one in zip(cost(laptop.daemons[0]), of_one)), what=of_one)
    keyboard("set", "20")
    assert (writes(led), keyboard("get")) == ([20], "20")


def test_a_write_to_any_key_is_the_users_choice(boot):
    laptop, led = with_led(boot, activity(), name=NAME, max=50, leds=126)
    type_until(laptop, lambda: led.level == 20)
    # The daemon writes the keys one by one, and would overwrite one that it has yet to reach.
    wait_for(lambda: {path.read_text() for path in LEDS.glob(f"{NAME}*/brightness")} == {"20\n"})
    (LEDS / f"{NAME}_77" / "brightness").write_text("7")
    wait_for(lambda: keyboard("get") == "7")
    laptop.keyboard.press = "other"
    assert led.level == 7


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_keys_with_levels_of_their_own_move_together_and_are_put_back(boot, ending):
    laptop = boot("linear")
    laptop.configure(activity())
    daemon = laptop.start()
    keys = [laptop.add("keyboard_led", name=NAME + suffix, max=50, level=3) for suffix in ("", "_1", "_10", "-esc")]
    keyboards_become(NAME)
    type_until(laptop, lambda: [key.level for key in keys] == [20] * 4)
    getattr(daemon, ending)()
    for key in keys:
        reaches(key, 3)


def test_leds_of_another_name_or_range_are_other_keyboards(boot):
    laptop, _ = with_led(boot, name=NAME, max=50, leds=3)
    laptop.add("keyboard_led", name="white:kbd_backlight", max=50)
    laptop.add("keyboard_led", name=NAME + "_9", max=3)
    keyboards_become(NAME, NAME + "_9", "white:kbd_backlight")
