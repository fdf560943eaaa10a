"""The lid: a covered sensor says nothing about the room, and a covered panel is not the one to adjust."""

import time

import pytest

from harness import cli, repeats, wait_for
from harness_lessons import (LEARNED, MONITOR, assert_ignores_the_room, assert_teaches_nothing, learned, room, teach,
                             wait_for_monitor)
from harness_light import at_rest, control, running, show, status, stays


def sees(lid):
    wait_for(lambda: status()["lid"] == lid, what=f"the lid to be {lid}")


def move_lid(laptop, to):
    laptop.lid.closed = to == "closed"
    sees(to)


def test_the_sensor_is_neither_read_nor_followed_until_the_lid_opens(boot):
    laptop = room(boot, "--add", "lid")
    before = laptop.backlight().brightness
    assert status()["lid"] == "open"
    move_lid(laptop, "closed")
    assert_ignores_the_room(laptop, 0)
    laptop.sensor.lux = 3000
    move_lid(laptop, "open")
    wait_for(lambda: laptop.backlight().brightness > before)


def test_a_choice_under_a_shut_lid_is_obeyed_and_teaches_nothing(boot):
    laptop = room(boot, "--add", "lid")
    move_lid(laptop, "closed")
    assert_teaches_nothing(laptop, 15000)
    move_lid(laptop, "open")
    show(laptop, 100)
    assert stays(lambda: learned()["lessons"]) == []
    assert [lesson["lux"] for lesson in teach(laptop, 14000)] == [pytest.approx(100)]


def test_a_lid_that_is_shut_from_the_start(boot):
    laptop = boot("linear", "--add", "sensor", "lux=0", "--add", "lid", "closed=1")
    before = laptop.panel.pwm
    laptop.configure(LEARNED)
    laptop.start()
    assert status()["lid"] == "closed"
    assert_ignores_the_room(laptop, 1)
    assert (laptop.panel.pwm, laptop.panel.write_count) == (before, 0)
    laptop.sensor.lux = 3000
    move_lid(laptop, "open")
    wait_for(lambda: laptop.panel.pwm > before)


def test_a_lid_that_comes_shut_and_goes_again(boot):
    laptop = room(boot)
    before = laptop.backlight().brightness
    assert status()["lid"] is None
    lid = laptop.add("lid", closed=True)
    sees("closed")
    assert_ignores_the_room(laptop, 3000)
    lid.plugged = False
    sees(None)
    wait_for(lambda: laptop.backlight().brightness > before)


def test_other_switches_are_not_the_lid(boot):
    laptop = room(boot, "--add", "lid")
    laptop.lid.event = "5 1 1"  # SW_TABLET_MODE
    show(laptop, 300, 900)  # no sample is taken under a shut lid
    assert status()["lid"] == "open"


@pytest.mark.parametrize("policy", ["learned", *repeats("manual")])
def test_steps_and_percentages_go_to_a_monitor_while_the_lid_is_shut(boot, policy):
    laptop = running(boot, f'[device.intel_backlight]\npolicy = "{policy}"', "linear",
                     "--add", "sensor", "--add", "monitor", "--add", "lid", "closed=1")
    wait_for_monitor(laptop)
    assert control(laptop).policy == policy
    panel, monitor = laptop.backlight(), laptop.backlight(MONITOR)
    before = panel.brightness
    for command, value in [("set 30%", 30), ("up", 35), ("down", 30), ("set +10%", 40), ("set -7", 33), ("set +2", 35)]:
        cli(*command.split())
        assert (monitor.brightness, panel.brightness) == (value, before), command
    wait_for(lambda: laptop.monitor.value == 35)

    cli("set", "80")  # a number means something on one display only
    assert (monitor.brightness, panel.brightness) == (35, 80)
    cli("set", "25%", "-d", laptop.panel.name)
    assert (monitor.brightness, panel.brightness) == (35, 4800)
    move_lid(laptop, "open")
    cli("set", "75%")
    assert (monitor.brightness, panel.brightness) == (35, 14400)


def test_with_no_monitor_steps_go_to_the_panel(boot):
    laptop = room(boot, "--add", "lid", "--add", "monitor")
    move_lid(laptop, "closed")
    laptop.monitor.plugged = False
    wait_for(lambda: len(status()["displays"]) == 1)
    cli("set", "25%")
    assert at_rest(laptop) == 4800
    cli("up")
    assert at_rest(laptop) > 4800


def type_on(keyboard, key="other"):
    for _ in range(5):
        keyboard.press = key
        time.sleep(0.05)


@pytest.mark.parametrize("bus", ["ps2", "usb-fixed", *repeats("i2c")])
def test_typing_on_the_built_in_keyboard_overrules_a_stuck_switch_until_it_moves(boot, bus):
    laptop = boot("linear", "--add", "sensor", "lux=3000", "--add", "lid", "closed=1")
    keyboard, before = laptop.add("keyboard", bus=bus), laptop.panel.pwm
    laptop.configure(LEARNED)
    laptop.start()
    wait_for(lambda: keyboard.open_count == 2)  # for the policy, and for the lid
    type_on(keyboard)
    sees("open")
    wait_for(lambda: laptop.panel.pwm > before and keyboard.open_count == 1)
    laptop.lid.closed = 0
    move_lid(laptop, "closed")


def test_a_docked_laptop_stays_shut(boot):
    laptop = boot("linear", "--add", "sensor", "--add", "lid", "closed=1")
    outside = [laptop.add("keyboard", bus=bus) for bus in ("usb", "bluetooth")]
    laptop.configure(LEARNED)
    laptop.start()
    wait_for(lambda: laptop.keyboard.open_count == 2)
    for keyboard in outside:
        type_on(keyboard)
    type_on(laptop.keyboard, "up")  # firmware sends such keys
    laptop.keyboard.press, laptop.pointer.move = "other", 1  # the lid itself may press one
    assert stays(lambda: (status()["lid"], laptop.sensor.read_count)) == ("closed", 0)
