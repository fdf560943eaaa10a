"""With the agent, Plasma's slider, keys and dimming start from the panel's true level."""

import time

import pytest

from harness import wait_for
from harness_light import lit_room, status
from harness_wake_ups import wake_ups_during
from plasma import Plasma, version
from plasma_scenes import (AT_ONCE, BRIGHT, DARK, FADING, LONGER_THAN_A_POLICY_TAKES, SLOWLY, STEP, USUAL, Movement,
                           assert_dims_and_restores, assert_rests, change_the_room, leave, lessons, level,
                           log_in_to_plasma, near, one_step, press, settled, wait_for_the_slider, write)


def yielding(laptop):
    return status(laptop.panel.name)["yielding"]


@pytest.mark.parametrize("agent", ["first", "last"])
def test_logging_in_neither_moves_the_panel_nor_teaches(boot, agent):
    laptop = lit_room(boot, AT_ONCE, USUAL)
    with Movement(laptop) as movement:
        plasma = Plasma(laptop, agent)
        plasma.wait_until_in_step()
    assert max(movement.raws) - min(movement.raws) <= laptop.panel.max_raw / 1000, movement.raws
    assert plasma.slider() == near(movement.start)
    assert status()["desktop"]["name"] == "KDE Plasma"
    assert (lessons(), plasma.osds()) == ([], 0)


@pytest.mark.parametrize("start, end", [(BRIGHT, DARK), (DARK, BRIGHT)], ids=["darker", "brighter"])
def test_the_slider_is_true_within_a_second_of_a_fades_end(boot, record_property, start, end):
    laptop, plasma = log_in_to_plasma(boot, FADING, start)
    seen = []
    with Movement(laptop) as movement:
        laptop.sensor.lux = end
        wait_for(lambda: laptop.panel.write_count, what="the fade to begin")

        def watch():
            seen.append((plasma.slider(), time.monotonic()))
            return time.monotonic() - laptop.panel.write_log()[-1].ms / 1000 > 1.5
        wait_for(watch, 30, "the fade to end")
    assert abs(movement.end - movement.start) > 30 and len(movement.raws) > 20
    movement.assert_only("down" if end == DARK else "up")
    assert seen[-1][0] == near(movement.end)
    true_from = next(at for (before, _), (_, at) in reversed(list(zip(seen, seen[1:]))) if before != near(movement.end))
    delay = true_from - laptop.panel.write_log()[-1].ms / 1000
    record_property("ms from the fade's end until Plasma's slider is within 1 point", round(1000 * delay))
    assert delay < 1
    assert (lessons(), plasma.osds()) == ([], 0)


@pytest.mark.parametrize("lux, agent, first, second", [(DARK, "first", "down", "up"), (BRIGHT, "last", "up", "down")])
def test_after_the_room_has_changed_a_key_is_one_step_and_the_only_lesson(boot, lux, agent, first, second):
    laptop, plasma = log_in_to_plasma(boot, agent=agent)
    ours = change_the_room(laptop, lux)
    assert plasma.slider() == near(ours)
    assert_dims_and_restores(plasma)
    assert (lessons(), plasma.osds()) == ([], 0)

    chosen = press(plasma, first)
    assert lessons() == [near(chosen)]
    assert plasma.osds() > 0
    press(plasma, second)


def test_a_click_on_the_slider_goes_straight_there_and_is_a_lesson(boot):
    laptop, plasma = log_in_to_plasma(boot)
    change_the_room(laptop, DARK)
    with Movement(laptop) as movement:
        plasma.choose(70)
        wait_for(lambda: level(laptop) == near(70))
    movement.assert_only("up")
    assert (movement.end, plasma.slider(), lessons()) == (near(70), near(70), [near(70)])


def test_a_held_key_loses_no_step_and_stops_at_a_lit_panel(boot):
    laptop, plasma = log_in_to_plasma(boot)

    def hold(key, repeats):
        with Movement(laptop) as movement:
            for _ in range(repeats):
                plasma.key(key)
                time.sleep(0.04)
        movement.assert_only(key)
        return movement
    movement = hold("up", 6)
    assert movement.end == near(one_step(movement.start, "up") + 5 * STEP)
    assert (hold("down", 22).end, plasma.slider()) == (near(0), near(0))
    assert laptop.panel.lowest_pwm > 0
    press(plasma, "up")


@pytest.mark.parametrize("model", ["g2", "coarse7"])
def test_keys_reach_both_ends_of_a_panel_with_few_levels(boot, model):
    """Telling Plasma the nearest level that the panel has would undo each step."""
    laptop = lit_room(boot, AT_ONCE, USUAL, model)
    plasma = Plasma(laptop)
    plasma.wait_until_in_step()
    settled(laptop)
    for key, end in [("down", 1), ("up", laptop.backlight().max_brightness)]:
        with Movement(laptop) as movement:
            for _ in range(100 // STEP):
                plasma.key(key)
                time.sleep(0.08)
        movement.assert_only(key)
        assert laptop.backlight().actual_brightness == end


def test_a_key_that_ends_a_dim_steps_from_the_undimmed_level(boot):
    laptop, plasma = log_in_to_plasma(boot)
    wanted = one_step(change_the_room(laptop, BRIGHT), "down")
    leave(plasma)
    with Movement(laptop) as movement:
        plasma.key("down")
        plasma.dim_after(None)
    assert (movement.end, plasma.slider(), lessons()) == (near(wanted), near(wanted), [near(wanted)])


def test_a_monitors_slider_neither_stops_the_panels_fade_nor_teaches(boot):
    """powerdevil hands KWin its copy of every screen's level whenever it sets one."""
    laptop, plasma = log_in_to_plasma(boot, FADING, BRIGHT)
    monitor = laptop.add("monitor")
    wait_for(lambda: plasma.slider("DP-1") == near(50), 20, "the monitor's slider")
    with Movement(laptop) as movement:
        laptop.sensor.lux = DARK
        wait_for(lambda: laptop.panel.write_count, what="the fade to begin")
        for percent in range(51, 81):
            plasma.choose(percent, "DP-1")
            time.sleep(0.03)
    movement.assert_only("down")
    assert movement.end < 30
    assert (plasma.slider(), monitor.value, lessons()) == (near(movement.end), 80, [])


@pytest.mark.parametrize("start, end, key", [(BRIGHT, DARK, "down"), (DARK, BRIGHT, "up")])
def test_a_key_in_the_middle_of_a_fade_steps_from_there_and_ends_it(boot, start, end, key):
    """A key in the fade's own direction goes the wrong way if Plasma's copy lags."""
    laptop, plasma = log_in_to_plasma(boot, SLOWLY, start)
    before = level(laptop)
    laptop.sensor.lux = end
    # Just past a step, so that the next is well ahead.
    past = one_step(before + (4 * STEP if key == "up" else -4 * STEP), key) + (1.5 if key == "up" else -1.5)
    wait_for(lambda: (level(laptop) > past) == (key == "up"), 30, "the fade to get under way")
    with Movement(laptop) as movement:
        plasma.key(key)
    movement.assert_only(key)
    assert movement.end == near(one_step(past, key), 0.1)
    assert (plasma.slider(), lessons()) == (near(movement.end), [near(movement.end)])


def test_a_dim_holds_while_the_room_brightens_and_ends_at_the_new_rooms_level(boot):
    laptop, plasma = log_in_to_plasma(boot, lux=BRIGHT)
    for_a_bright_room = level(laptop)
    change_the_room(laptop, DARK)
    leave(plasma)
    assert_rests(laptop, BRIGHT)
    plasma.touch()
    plasma.dim_after(None)
    wait_for(lambda: level(laptop) == near(for_a_bright_room), what="the level for a bright room")
    assert (settled(laptop), plasma.slider()) == (near(for_a_bright_room), near(for_a_bright_room))
    assert (lessons(), plasma.osds()) == ([], 0)


def test_a_dim_in_a_room_that_darkens_ends_at_the_new_rooms_level(boot):
    laptop, plasma = log_in_to_plasma(boot, lux=DARK)
    for_a_dark_room = level(laptop)
    change_the_room(laptop, BRIGHT)
    leave(plasma)
    with Movement(laptop) as movement:
        laptop.sensor.lux = DARK
        time.sleep(LONGER_THAN_A_POLICY_TAKES)
        plasma.touch()
        plasma.dim_after(None)
    assert max(movement.raws) in (movement.raws[0], movement.raws[-1]), "the old room's level flashed up"
    assert (movement.end, plasma.slider(), lessons()) == (near(for_a_dark_room), near(for_a_dark_room), [])


def test_a_script_that_sets_kwin_while_somebody_types_is_obeyed_and_is_no_lesson(boot):
    laptop, plasma = log_in_to_plasma(boot)
    with Movement(laptop) as movement:
        plasma.touch()
        plasma.kscreen_doctor("output.eDP-1.brightness.80")
        wait_for(lambda: plasma.touch() or level(laptop) == near(80))
    movement.assert_only("up")
    assert (movement.end, plasma.slider(), lessons()) == (near(80), near(80), [])


def test_another_programs_write_shows_in_the_slider_with_no_echo(boot):
    laptop, plasma = log_in_to_plasma(boot)
    for percent, direction in [(90, "up"), (15, "down")]:
        with Movement(laptop) as movement:
            write(laptop, percent)
            wait_for_the_slider(plasma, timeout=1)
        assert (movement.end, len(movement.raws)) == (near(percent, 0.01), 2), movement.raws
        movement.assert_only(direction)
    assert (lessons(), plasma.osds()) == ([], 0)
    press(plasma, "down")


def test_we_rest_in_hdr_and_come_back_at_the_rooms_level(boot):
    laptop, plasma = log_in_to_plasma(boot, lux=DARK)
    for_a_dark_room = level(laptop)
    before = change_the_room(laptop, USUAL)
    plasma.kscreen_doctor("output.eDP-1.hdr.enable")
    wait_for(lambda: yielding(laptop) and level(laptop) == 100, what="KWin to have the panel at full")
    assert_rests(laptop, DARK)
    # KWin now dims the pixels by its slider, so telling it that the panel is at full would dazzle.
    assert (plasma.slider(), 100 * plasma.pixel_factor("eDP-1")) == (near(before), near(before))

    plasma.kscreen_doctor("output.eDP-1.hdr.disable")
    wait_for(lambda: not yielding(laptop) and level(laptop) == near(for_a_dark_room), what="the room's level")
    assert (settled(laptop), plasma.slider(), lessons()) == (near(for_a_dark_room), near(for_a_dark_room), [])
    press(plasma, "up")


def test_we_rest_under_kdes_automatic_brightness_and_come_back_at_the_rooms_level(boot):
    if version() < (6, 6):
        pytest.skip("Plasma has automatic brightness from 6.6")
    laptop, plasma = log_in_to_plasma(boot, lux=DARK, sensor_proxy=True)
    for_a_dark_room = level(laptop)
    change_the_room(laptop, USUAL)
    plasma.kscreen_doctor("output.eDP-1.autoBrightness.enable")
    wait_for(lambda: yielding(laptop), what="the policy to rest")
    # KWin's own curve gives full brightness in any light until it is taught.
    wait_for(lambda: level(laptop) == near(100), 30, "KWin to move the panel")
    settled(laptop)
    assert_rests(laptop, DARK)
    press(plasma, "down")

    plasma.kscreen_doctor("output.eDP-1.autoBrightness.disable")
    wait_for(lambda: not yielding(laptop) and level(laptop) == near(for_a_dark_room), what="the room's level")
    assert (settled(laptop), plasma.slider(), lessons()) == (near(for_a_dark_room), near(for_a_dark_room), [])


def test_the_agent_never_wakes_while_somebody_types_in_a_steady_room(boot):
    laptop, plasma = log_in_to_plasma(boot)
    laptop.add("monitor")
    wait_for(lambda: plasma.slider("DP-1") == near(50), 20, "the monitor's slider")
    time.sleep(1)

    def type_for_a_while():
        for _ in range(6):
            plasma.touch()
            time.sleep(0.5)
    assert wake_ups_during(type_for_a_while, [plasma.agent.pid]) == 0
    assert wake_ups_during(lambda: change_the_room(laptop, DARK), [plasma.agent.pid]) > 0
