"""Displays, power supplies and keyboards that come and go."""

import errno
import time

import pytest

from harness import CLASS, MOUNT, mounts, wait_for
from harness_light import at_rest, control, is_dark, lit_room, reaches, running, status

STEPPED = '[defaults]\npolicy = "stepped"\n'


def our_mounts():
    return sorted(path for path, kind in mounts() if kind == "fuse.backlightfs")


def wait_until_attached(laptop, name=None):
    """`brightness` is bound last."""
    wait_for(lambda: (laptop.backlight(name) / "brightness").stat().st_dev == MOUNT.stat().st_dev)
    assert laptop.backlight(name).scale == "non-linear" and status(name or laptop.panel.name)["attached"]


def test_the_first_display_may_come_after_the_start(boot):
    laptop = running(boot, "", "bare")
    panel = laptop.add("amdgpu")
    wait_until_attached(laptop, panel.name)
    laptop.backlight(panel.name).brightness = 0
    assert panel.pwm == 3309


@pytest.mark.parametrize("options", [[], ["--add", "monitor"]], ids=["plain", "class-view"])
def test_a_reloaded_driver_is_attached_again_with_no_mount_left_over(boot, options):
    laptop = running(boot, "", "g2", *options)
    wait_for(lambda: (CLASS / "ddc-DP-1").exists() == bool(options))
    before = our_mounts()
    for waits in [True, False, False]:
        laptop.panel.plugged = 0
        if waits:
            wait_for(lambda: not any("amdgpu_bl0" in path for path in our_mounts()))
            assert not (MOUNT / "amdgpu_bl0").exists()
        laptop.panel.plugged = 1
        wait_for(lambda: our_mounts() == before and setattr(laptop.backlight(), "brightness", 0) is None
                 and laptop.panel.pwm == 3309, what="the corrected files")
        laptop.backlight().brightness = 30000
    laptop.daemons[0].stop()
    wait_for(lambda: not our_mounts())


def test_an_open_file_of_a_removed_display_gives_enodev(boot):
    laptop = running(boot)
    with open(laptop.backlight() / "brightness", "wb", buffering=0) as file:
        laptop.panel.plugged = 0
        wait_for(lambda: status()["displays"] == [])
        with pytest.raises(OSError) as refused:
            file.write(b"5")
    assert refused.value.errno == errno.ENODEV


def test_a_display_removed_in_a_fade_comes_back_with_what_was_taught(boot):
    laptop = lit_room(boot)
    control(laptop).adjustment = 0.5
    control(laptop).parameters = "output_min = 0.99"
    laptop.panel.plugged = 0
    wait_for(lambda: status()["displays"] == [])
    laptop.panel.plugged = 1
    reaches(laptop, 0.99)
    control(laptop).parameters = "output_min = 0"
    reaches(laptop, 0.24 ** 3 ** -0.5)


def test_power_supplies_come_and_go(boot):
    laptop = running(boot, STEPPED)
    on_mains = at_rest(laptop)
    laptop.power.online = 0
    wait_for(lambda: laptop.backlight().brightness < on_mains)
    charger = laptop.add("power", name="dock", type="USB", battery=0)
    wait_for(lambda: laptop.backlight().brightness == on_mains)
    charger.plugged = 0
    wait_for(lambda: laptop.backlight().brightness < on_mains)
    laptop.power.plugged = 0
    wait_for(lambda: laptop.backlight().brightness == on_mains)


def test_keyboards_come_and_go(boot):
    laptop = running(boot, STEPPED)
    laptop.keyboard.plugged = 0
    for _ in range(2):
        keyboard, before = laptop.add("keyboard"), laptop.backlight().brightness
        wait_for(lambda: keyboard.open_count == 1)
        keyboard.press = "down"
        wait_for(lambda: laptop.backlight().brightness < before)
        keyboard.plugged = 0
        time.sleep(0.2)  # sooner, the next keyboard's press would pass for an echo of this one
    assert laptop.daemons[0].log == ""


def test_unplugging_a_monitor_lights_a_panel_that_was_stepped_to_off(boot):
    laptop = running(boot, STEPPED, "linear", "--add", "monitor")
    wait_for(lambda: (CLASS / "ddc-DP-1").exists())
    for _ in range(14):
        laptop.keyboard.press = "down"
    wait_for(lambda: is_dark(laptop))
    laptop.monitor.plugged = 0
    wait_for(lambda: not is_dark(laptop) and str(CLASS) not in our_mounts())
