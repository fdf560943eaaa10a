"""`follow`: a display that keeps its distance from another."""

import time

from harness import MOUNT, cli, run, wait_for
from harness_light import at_rest, control, reload, status, stays
from test_monitors import DP1, LONGER_THAN_A_VALUE_IS_TRUSTED, served, sets

LONGER_THAN_A_MOVE = 1.3
LONGER_THAN_A_SCRIPT = 0.6  # takes to get from a follower to its leader


def following(leader):
    return f'[device.{DP1}]\nfollow = "{leader}"\n'


def move_leader(laptop, percent):
    laptop.backlight().brightness = 192 * percent


def arrives(monitor, value):
    wait_for(lambda: monitor.value == value, what=f"the monitor to reach {value}")


def matched(boot, *options, config="", offset=0):
    """A panel at 40%, and a monitor that follows it at the offset."""
    laptop = boot("linear", "--add", "monitor", *options)
    laptop.configure(f"{following(laptop.panel.name)}[device.{laptop.panel.name}]\n{config}")
    laptop.start()
    light = served(laptop, DP1)
    move_leader(laptop, 40)
    arrives(laptop.monitor, 40)
    if offset:
        light.brightness = 40 + offset
        arrives(laptop.monitor, 40 + offset)
        time.sleep(LONGER_THAN_A_SCRIPT)
    return laptop, laptop.monitor, light


def offset_percent():
    return round(status(DP1)["offset_percent"], 1)


def test_the_offset_outlasts_a_reload_and_both_ends_of_the_slider(boot):
    laptop, monitor, light = matched(boot, offset=20)
    reload(laptop, following(laptop.panel.name))
    assert (light.brightness, offset_percent()) == (60, 20)
    for percent, value in [(95, 100), (50, 70)]:
        move_leader(laptop, percent)
        arrives(monitor, value)
    light.brightness = 20
    time.sleep(LONGER_THAN_A_SCRIPT)
    for percent, value in [(10, 0), (60, 30)]:
        move_leader(laptop, percent)
        arrives(monitor, value)
    assert offset_percent() == -30


def test_the_offset_outlasts_replugging_and_a_restart_but_not_a_new_leader(boot):
    laptop, monitor, _ = matched(boot, "--add", "monitor", "value=30", offset=20)
    monitor.plugged = 0
    wait_for(lambda: not (MOUNT / DP1).exists())
    move_leader(laptop, 50)
    monitor.plugged = 1
    arrives(monitor, 70)

    laptop.daemons[-1].stop()
    laptop.start()
    served(laptop, DP1)
    move_leader(laptop, 25)
    arrives(monitor, 45)

    laptop.daemons[-1].stop()
    laptop.configure(following("ddc-DP-2"))
    laptop.start()
    served(laptop, "ddc-DP-2", DP1).brightness = 80
    arrives(monitor, 80)


def test_its_own_buttons_set_the_offset(boot):
    laptop, monitor, _ = matched(boot)
    time.sleep(LONGER_THAN_A_VALUE_IS_TRUSTED)
    monitor.value = 25
    move_leader(laptop, 60)
    arrives(monitor, 45)
    assert offset_percent() == -15 and sets(monitor)[-2][1] == 40


def test_a_command_for_both_moves_it_once(boot):
    laptop, monitor, light = matched(boot, offset=10)
    monitor.clear("frames")
    for command, value in [(["up", "--all"], 55), (["set", "+10%", "-d", DP1, "-d", laptop.panel.name], 65),
                           (["set", "60%", "--all"], 60)]:
        cli(*command)
        arrives(monitor, value)
    assert stays(lambda: (laptop.backlight().brightness, light.brightness), LONGER_THAN_A_MOVE) == (192 * 60, 60)
    assert [value for _, value in sets(monitor)] == [55, 65, 60] and offset_percent() == 0


def test_it_dims_with_its_leader_and_is_lit_again_with_it_on_exit(boot):
    laptop, monitor, _ = matched(boot, offset=10)
    move_leader(laptop, 80)
    arrives(monitor, 90)
    control(laptop).screen = "dim"
    dimmed, raw = round(at_rest(laptop) / 192), laptop.panel.raw
    assert dimmed < 50
    arrives(monitor, dimmed + 10)
    control(laptop).screen = "off"
    arrives(monitor, 0)
    laptop.daemons[0].stop()
    assert (laptop.panel.raw, monitor.value) == (raw, dimmed + 10)


def test_it_goes_dark_and_comes_back_however_its_leader_is_turned_off(boot):
    laptop, monitor, _ = matched(boot, config='zero = "off"', offset=20)
    for folder, file, off, on in [(control(laptop), "screen", "off", "on"), (laptop.backlight(), "bl_power", 4, 0),
                                  (laptop.backlight(), "brightness", 0, 192 * 40)]:
        setattr(folder, file, off)
        arrives(monitor, 0)
        setattr(folder, file, on)
        arrives(monitor, 60)
    cli("screen", "off")
    arrives(monitor, 0)
    cli("screen", "on")
    arrives(monitor, 60)
    assert offset_percent() == 20


def test_it_goes_dark_at_its_leaders_timeout(boot):
    laptop, monitor, _ = matched(boot, config="[frontlight]\non_for_ms = 2000", offset=20)
    control(laptop).policy = "frontlight"
    arrives(monitor, 0)
    laptop.keyboard.press = "other"
    wait_for(lambda: monitor.value >= 20)
    assert offset_percent() == 20


def test_a_glob_that_comes_to_it_first_leaves_the_offset(boot):
    laptop, monitor, _ = matched(boot, offset=10)
    run("sh", "-c", 'for d in "$0"/*; do echo $(($(cat "$d/max_brightness") * 3 / 10)) >"$d/brightness"; done', MOUNT)
    arrives(monitor, 30)
    move_leader(laptop, 60)
    arrives(monitor, 70)


def test_a_step_with_the_lid_shut_moves_the_leader(boot):
    laptop, monitor, _ = matched(boot, "--add", "lid", "closed=1", offset=10)
    cli("up", 10)
    arrives(monitor, 60)
    assert (laptop.backlight().brightness, offset_percent()) == (192 * 50, 10)
