"""Steps that keep their direction, lights that are no screen, and the curve passthrough."""

import pytest

from harness import cli, repeats, wait_for
from harness_curves import step_ratio, sweep_pwm
from harness_light import at_rest, control, running, stays, status


@pytest.mark.parametrize("daemon", [True, *repeats(False)])
@pytest.mark.parametrize("model, raw, config", [
    ("linear", 0, ""), ("linear", 5, ""), ("linear", 19000, "raw_range = [100, 15000]"), ("coarse7", 0, ""),
    ("linear", 777, "max_brightness = 10"), ("linear", 50, 'curve = "passthrough"'), ("g2", 235, "")])
def test_a_step_keeps_its_direction_from_wherever_the_light_was_found(boot, model, raw, config, daemon):
    laptop = boot(model, raw=raw)
    laptop.configure(f"[device.{laptop.panel.name}]\n{config}")
    if daemon:
        laptop.start()
    for words, direction in (("down", -1), ("set -5%", -1), ("set -1", -1), ("up", 1), ("set +1", 1)):
        laptop.panel.hotkey = raw
        before = laptop.panel.pwm
        cli(*words.split())
        assert direction * (laptop.panel.pwm - before) >= 0, words


def test_down_dims_during_a_fade_up_and_does_not_wake_a_screen(boot):
    laptop = running(boot, raw=2000)
    cli("set", "100%", "--fade", "20000")
    wait_for(lambda: laptop.panel.raw > 2100)
    cli("down")
    assert laptop.panel.raw < max(write.raw for write in laptop.panel.write_log())
    control(laptop).screen = "off"
    wait_for(lambda: laptop.panel.pwm == 0)
    cli("down")
    assert laptop.panel.pwm == 0
    cli("up")
    assert laptop.panel.pwm > 0


@pytest.mark.parametrize("name", ["backlight_warm", *repeats("backlight_cool", "asus_screenpad", "appletb_backlight")])
def test_a_light_that_is_no_screen_goes_off_and_ignores_the_room(boot, name):
    laptop = running(boot, "", "linear", "--add", "sensor", name=name, max=255, parent="platform", connector="none")
    assert control(laptop).policy == "manual" and not status(name)["is_screen"]
    assert [row[2] for row in laptop.sweep([255, 1, 0])] == [65535, 257, 0]


def test_in_doubt_a_light_is_a_screen(boot):
    laptop = running(boot, "", "linear", name="backlight_odd", max=255, parent="platform", connector="none")
    assert laptop.sweep([0])[0][2] > 0


def test_auto_gives_up_only_a_firmware_curve_that_is_uneven(boot):
    for model, options, curve in (("g2", [], "firmware"), ("g4-aux", ["max_nits=472"], "lightness")):
        laptop = running(boot, "", model, *options)
        assert control(laptop).curve == curve
        control(laptop).curve = "firmware"
        assert (step_ratio(sweep_pwm(laptop, 20), laptop.panel.max_pwm) > 2) == (curve == "lightness")


@pytest.mark.parametrize("model", ["linear", "g2", *repeats("g5", "acpi")])
def test_passthrough_gives_the_kernel_every_number(boot, model):
    laptop = boot(model)
    files = laptop.backlight()
    facts = (files.max_brightness, files.scale, files.brightness)
    laptop.configure('[defaults]\ncurve = "passthrough"\nmax_brightness = 100\nfloor_percent = 20')
    laptop.start()
    assert (files.max_brightness, files.scale, files.brightness, laptop.panel.write_count) == (*facts, 0)
    for value in (value for value in (0, 1, 5, 235, 236, 500, facts[0], 0) if value <= facts[0]):
        files.brightness = value
        assert (laptop.panel.raw, files.brightness, files.actual_brightness, files.bl_power) == (value, value, value, 0)
    files.brightness = facts[0]
    assert stays(lambda: laptop.panel.raw, 0.6) == facts[0]


def test_passthrough_keeps_the_light_through_a_switch_and_keys_short_of_darkness(boot):
    laptop = running(boot)
    laptop.backlight().brightness = 500
    assert laptop.panel.raw == 149
    control(laptop).curve = "passthrough"
    assert (at_rest(laptop), laptop.panel.raw) == (149, 149)
    cli("up")
    assert laptop.panel.raw == 960
    for _ in range(3):
        cli("down")
    assert laptop.panel.raw == 96
