"""While nothing keeps Plasma's copy of the level in step, the laptop is no worse than on the bare kernel."""

import time

import pytest

from harness import cli, wait_for
from harness_light import status
from plasma_scenes import (BRIGHT, DARK, LEARNED_BY_NAME, SLOWLY, STEP, USUAL, Movement, assert_dims_and_restores,
                           assert_rests, change_the_room, leave, lessons, level, log_in_to_plasma, near, one_step,
                           press, settled, wait_for_the_slider)


def test_with_no_agent_the_room_moves_nothing_and_status_says_what_would_help(boot):
    laptop, plasma = log_in_to_plasma(boot, agent=None)
    desktop = status()["desktop"]
    assert (desktop["name"], desktop["in_step"]) == ("KDE Plasma", False)
    assert "agent" in desktop["remedy"] and "agent" in cli("status", status=None).stdout
    for lux, key in [(DARK, "down"), (BRIGHT, "up")]:
        assert_rests(laptop, lux)
        press(plasma, key)
    assert_dims_and_restores(plasma)

    plasma.start_agent()
    plasma.wait_until_in_step()
    assert (status()["desktop"]["remedy"], lessons()) == (None, [])
    settled(laptop)
    change_the_room(laptop, DARK)
    press(plasma, "down")


def test_a_policy_that_moves_the_light_with_no_agent_makes_down_brighten(boot):
    """The fault that all this guards against, which shows that these tests can see it."""
    laptop, plasma = log_in_to_plasma(boot, LEARNED_BY_NAME, agent=None)
    before = level(laptop)
    ours = change_the_room(laptop, DARK)
    plasma.key("down")
    wait_for(lambda: level(laptop) == near(one_step(before, "down")))
    assert level(laptop) > ours + STEP


@pytest.mark.parametrize("lux", [DARK, BRIGHT])
def test_a_killed_agent_leaves_plasma_in_charge(boot, lux):
    laptop, plasma = log_in_to_plasma(boot)
    change_the_room(laptop, lux)
    with Movement(laptop) as movement:
        plasma.kill_agent()
        plasma.wait_until_in_step(False)
    movement.assert_still()
    assert_rests(laptop, USUAL)
    assert_dims_and_restores(plasma)
    press(plasma, "down")
    press(plasma, "up")


def test_an_agent_killed_in_a_fade_leaves_the_light_where_plasma_thinks_it_is(boot):
    laptop, plasma = log_in_to_plasma(boot, SLOWLY, DARK)
    before = level(laptop)
    laptop.sensor.lux = BRIGHT
    wait_for(lambda: level(laptop) > before + 4 * STEP, 30, "the fade to get under way")
    plasma.kill_agent()
    assert settled(laptop) == near(plasma.slider(), 2)
    with Movement(laptop) as movement:
        plasma.key("up")
    movement.assert_only("up")
    assert movement.start < movement.end < movement.start + STEP + 1


def test_an_agent_killed_in_a_dim_leaves_nobody_in_the_dark(boot):
    laptop, plasma = log_in_to_plasma(boot)
    ours = change_the_room(laptop, BRIGHT)
    leave(plasma)
    plasma.kill_agent()
    plasma.wait_until_in_step(False)
    plasma.touch()
    plasma.dim_after(None)
    wait_for(lambda: level(laptop) == near(ours), what="the dim to end")
    assert (settled(laptop), lessons()) == (near(ours), [])


def test_keys_work_within_about_a_second_of_the_agent_hanging(boot, record_property):
    laptop, plasma = log_in_to_plasma(boot)
    change_the_room(laptop, BRIGHT)
    plasma.freeze_agent()
    pressed = time.monotonic()
    press(plasma, "down")
    delay = laptop.panel.write_log()[0].ms / 1000 - pressed
    record_property("ms until the first key acts when the agent hangs", round(1000 * delay))
    assert delay < 1.5
    plasma.wait_until_in_step(False)
    assert_rests(laptop, USUAL)
    press(plasma, "up")

    plasma.thaw_agent()
    plasma.wait_until_in_step()
    settled(laptop)
    change_the_room(laptop, DARK)
    wait_for_the_slider(plasma)
    press(plasma, "down")


def test_a_room_that_changes_while_the_agent_hangs_does_not_turn_the_keys_round(boot):
    laptop, plasma = log_in_to_plasma(boot)
    plasma.freeze_agent()
    laptop.sensor.lux = DARK
    time.sleep(3)
    settled(laptop)
    press(plasma, "down")
    assert_dims_and_restores(plasma)
