"""With no configuration: several sensors, blanked screens, a MacBook, a phone, and game controllers."""

import json
import time

import pytest

from harness import cli, wait_for
from harness_lessons import LONGER_THAN_A_BURST, LONGER_THAN_A_SAMPLE, MONITOR, choose, learned, room
from harness_light import QUICK, at_rest, control, reaches, reload, running, show, status, stays

TWINS = ["--add", "sensor", "chip=als", "lux=0", "--add", "sensor", "chip=als", "lux=800"]
PHONE = dict(name="backlight", max=1000, parent="platform", connector="none", read_back="echo",
             knots="0:0,99:0,100:600,1000:65535", raw=500)


def doctor():
    return json.loads(cli("doctor", "--json", status=None).stdout)


@pytest.mark.parametrize("knob, dead, alive", [("lux", 0, 20), ("error", "EIO", "none"), ("hang", 1, 0)])
def test_the_live_one_of_twins_is_used_until_the_first_revives(boot, knob, dead, alive):
    laptop = boot("linear")
    first = laptop.add("sensor", **{"chip": "als", "lux": 20, knob: dead})
    laptop.add("sensor", chip="als", lux=800)
    laptop.configure(QUICK)
    laptop.start()
    reaches(laptop, 0.6)
    assert status()["sensor"]["id"] == "als@als1"
    setattr(first, knob, alive)
    wait_for(lambda: control(laptop).lux == 20, 20)
    assert status()["sensor"]["id"] == "als@als0"


def test_twins_are_named_by_an_id_that_outlasts_their_numbers(boot):
    laptop = boot("linear", *TWINS)
    assert (doctor()["sensor"]["id"], doctor()["sensor"]["all"]) == ("als@als1", ["als@als0", "als@als1"])
    laptop.sensor.lux = 20
    laptop.sensor.plugged = 0
    laptop.sensor.plugged = 1
    laptop.configure(QUICK + '[sensor]\nname = "als@als1"')
    laptop.start()
    wait_for(lambda: control(laptop).lux == 800)
    assert "als@als1, in use" in cli("status", "-v").stdout
    reload(laptop, QUICK + '[sensor]\nname = "als@als0"')
    wait_for(lambda: control(laptop).lux == 20)


@pytest.mark.parametrize("sensors", [TWINS, []])
def test_a_name_that_matches_no_sensor_is_a_problem(boot, sensors):
    laptop = boot("linear", *sensors)
    laptop.configure('[sensor]\nname = "nothing"')
    _not_running, problem = doctor()["problems"]
    assert '"nothing"' in problem and ("als@als1" in problem) == bool(sensors)
    laptop.start()
    wait_for(lambda: status()["problems"] == [problem])
    reload(laptop, "")
    wait_for(lambda: status()["problems"] == [])


def test_one_wild_sample_does_not_make_a_dead_sensor_believed(boot):
    laptop = boot("linear", "--add", "sensor", "lux=65535", "read_delay_ms=1000")
    laptop.configure(QUICK)
    laptop.start()
    wait_for(lambda: laptop.sensor.read_count == 2)
    laptop.sensor.lux, laptop.sensor.read_delay_ms = 0, 0
    wait_for(lambda: control(laptop).lux == 0)
    assert stays(lambda: laptop.panel.write_count, 1) == 0


def test_a_macbooks_sensor_is_found_when_its_driver_loads(boot):
    laptop = running(boot, QUICK)
    smc = laptop.add("applesmc", left=20)
    reaches(laptop, 0.11)
    assert status()["sensor"]["id"] == "applesmc@applesmc.768"
    smc.right = 200
    reaches(laptop, 0.33)
    smc.garbage = "(7"
    wait_for(lambda: "error" in status()["sensor"])
    assert control(laptop).lux == 200


def blank(laptop):
    laptop.panel.display_on = 0
    wait_for(lambda: control(laptop).lux == "unknown")


@pytest.mark.parametrize("panel", [[], ["type=firmware", "parent=platform"]])
def test_a_blanked_panel_reads_no_sensor_and_wakes_at_its_level_with_no_input(boot, panel):
    laptop = running(boot, QUICK, "linear", *panel, "--add", "sensor", "lux=300")
    reaches(laptop, 0.395, within=0.01)
    laptop.panel.display_on = 0
    laptop.sensor.read_count, laptop.sensor.lux = 0, 5
    level = stays(lambda: laptop.panel.pwm, 3 * LONGER_THAN_A_SAMPLE)
    assert laptop.sensor.read_count <= 1  # one may have been under way
    laptop.sensor.lux = 300
    laptop.panel.display_on = 1
    wait_for(lambda: laptop.sensor.read_count > 4)
    assert laptop.panel.pwm == level


def test_a_keyboard_still_gets_the_light_and_the_blanked_panel_does_not_follow_it(boot):
    laptop = room(boot, "--add", "keyboard_led", config=QUICK + '[keyboard]\npolicy = "activity"')
    level = laptop.panel.pwm
    blank(laptop)
    laptop.sensor.lux = 1
    wait_for(lambda: setattr(laptop.keyboard, "press", "other") or (laptop.led.level > 0 and control(laptop).lux == 1))
    assert stays(lambda: laptop.panel.pwm, 0.6) == level


@pytest.mark.parametrize("setting", ['policy = "learned"', 'follow = "intel_backlight"'])
def test_a_monitor_that_is_on_goes_on_following_the_room(boot, setting):
    laptop = room(boot, "--add", "monitor", config=QUICK + f"[device.{MONITOR}]\n{setting}")
    laptop.panel.display_on = 0
    laptop.sensor.lux = 5000
    wait_for(lambda: laptop.monitor.value == 100, 20)


def test_the_kernels_own_bl_power_is_heeded_too(boot):
    laptop = boot("linear", "--add", "sensor")
    laptop.configure(QUICK)
    with (laptop.backlight() / "bl_power").open("wb", buffering=0) as kernels:
        laptop.start()
        level = reaches(laptop, 0.24)
        kernels.write(b"4\n")
        laptop.sensor.lux = 800
        wait_for(lambda: control(laptop).lux == "unknown")
        assert laptop.backlight().brightness == level
        kernels.write(b"0\n")
        reaches(laptop, 0.6)


def phone_in_the_dark(boot):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", "lux=2000", **PHONE)
    wait_for(lambda: laptop.panel.raw > 800)
    show(laptop, 2)
    wait_for(lambda: laptop.panel.raw == 500)
    return laptop


def lowest_after_daylight(laptop):
    show(laptop, 5000)
    wait_for(lambda: laptop.panel.raw > 800)
    laptop.sensor.lux = 0
    wait_for(lambda: laptop.panel.raw < 600)
    time.sleep(LONGER_THAN_A_BURST)
    at_rest(laptop)
    return laptop.panel.raw


def test_a_phone_goes_no_lower_than_it_was_found_or_a_person_has_gone(boot):
    laptop = phone_in_the_dark(boot)
    for screen in ("dim", "doze", "on"):
        control(laptop).screen = screen
        at_rest(laptop)
        assert laptop.panel.raw == 500
    show(laptop, 50)
    for slider in (100, 500):  # the first is dark, and is taken back
        choose(laptop, slider)
        time.sleep(LONGER_THAN_A_BURST)
    chosen = laptop.panel.raw
    assert 100 < chosen < 300 and len(learned()["lessons"]) == 1
    assert lowest_after_daylight(laptop) == chosen
    laptop.panel.clear()
    laptop.sensor.lux = 5000
    wait_for(lambda: laptop.panel.raw > 800)
    laptop.daemons[0].stop()
    laptop.start()
    assert lowest_after_daylight(laptop) == chosen and laptop.panel.lowest_pwm > 0


def test_a_script_that_dims_a_phone_shows_nothing(boot):
    laptop = phone_in_the_dark(boot)
    laptop.backlight().brightness = 100
    time.sleep(LONGER_THAN_A_BURST)
    laptop.keyboard.press = "other"
    assert laptop.panel.pwm == 0 and lowest_after_daylight(laptop) == 500


@pytest.mark.parametrize("policy", ["learned", "frontlight"])
def test_no_part_of_a_game_controller_is_opened(boot, policy):
    laptop = boot("linear", "--add", "sensor")
    parts = [laptop.add("controller", model=model, part_of="pad") for model in ("gamepad", "motion")]
    parts += [laptop.add("pointer", touch=1, part_of="pad"), laptop.add("controller", model="wheel")]
    # Some keyboards claim to have a joystick.
    parts.append(laptop.add("controller", model="joystick", part_of="board"))
    keyboard = laptop.add("keyboard", bus="usb", part_of="board")
    laptop.configure(f'[defaults]\npolicy = "{policy}"')
    laptop.start()
    wait_for(lambda: keyboard.open_count == laptop.pointer.open_count == 1)
    assert stays(lambda: [part.open_count for part in parts], 0.2) == [0] * len(parts)
