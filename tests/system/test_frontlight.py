"""The frontlight policy, live."""

import pytest

from harness import wait_for
from harness_light import at_rest, control, is_dark, lit_room, reaches, running, show, unplug_inputs


def frontlight(settings=""):
    return f'[defaults]\npolicy = "frontlight"\n[frontlight]\n{settings}'


@pytest.mark.parametrize("model", ["linear", "g2"])
def test_a_key_lights_it_for_a_while_at_the_rooms_level(boot, model):
    laptop = lit_room(boot, frontlight("on_for_ms = 1500"), lux=0, model=model)
    wait_for(lambda: is_dark(laptop))
    show(laptop, 10)
    laptop.keyboard.press = "other"
    wait_for(lambda: not is_dark(laptop) and control(laptop).output == pytest.approx(0.75 ** 2.5, abs=0.01))
    wait_for(lambda: is_dark(laptop))


def test_while_lit_it_ramps_with_the_room_beyond_the_hysteresis(boot):
    laptop = lit_room(boot, frontlight("on_for_ms = 60000"), lux=10)
    laptop.pointer.move = 1
    level = reaches(laptop, 0.75 ** 2.5)
    show(laptop, 25)
    assert at_rest(laptop) == level
    laptop.panel.clear()
    show(laptop, 100)
    reaches(laptop, 1)
    assert laptop.panel.write_count > 2
    show(laptop, 600)
    wait_for(lambda: is_dark(laptop))
    laptop.sensor.plugged = 0
    reaches(laptop, 0.35 ** 2.5)


def test_a_write_holds_until_the_light_goes_off(boot):
    laptop = running(boot, frontlight("on_for_ms = 1000"))
    laptop.backlight().brightness = 15001
    assert laptop.backlight().actual_brightness == 15001
    wait_for(lambda: is_dark(laptop))
    control(laptop).parameters = "on_for_ms = 60000"
    laptop.keyboard.press = "volume-up"
    reaches(laptop, 0.35 ** 2.5)


def test_manual_mode_stays_on_and_uses_no_input(boot):
    laptop = running(boot, frontlight('mode = "manual"\nmanual_percent = 60\ngamma = 2'), "linear", "--add", "sensor")
    reaches(laptop, 0.36)
    laptop.backlight().brightness = 4321
    assert at_rest(laptop) == 4321
    assert (laptop.keyboard.open_count, laptop.sensor.read_count) == (0, 0)


@pytest.mark.parametrize("end", [lambda laptop: laptop.daemons[0].stop(), lambda laptop: laptop.daemons[0].kill(),
                                 lambda laptop: setattr(control(laptop), "policy", "adaptive"), unplug_inputs],
                         ids=["sigterm", "kill", "switch", "no-input"])
def test_its_darkness_ends_at_the_light_that_was_found(boot, end):
    laptop = running(boot, frontlight(), raw=9000)
    wait_for(lambda: is_dark(laptop))
    end(laptop)
    wait_for(lambda: laptop.panel.raw == 9000)
