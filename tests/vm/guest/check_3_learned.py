"""The learned policy beside the kernel's own evdev and the real logind. The checks share one run of the service."""

import fcntl
import json
import re
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from laptop import (CONTROL, TREE, WIDE, attempt, daemon_pid, number, run, seated_is_active, set_slider, settles_at,
                    slider, start_afresh, wait_until)
from uinput import EV_KEY, EV_SW, KEY_A, SW_LID, plugged_in, press, set_lid

# Like a monitor, it has no device in the kernel, so logind cannot set it.
LAMP = Path("/run/lamp")
WITH_A_LAMP = WIDE + f'[device.lamp]\nroute = "node"\npath = "{LAMP}"\nraw_range = [10, 99]\npolicy = "manual"\n'


@pytest.fixture(scope="module")
def desk():
    """A keyboard, and a lid that was shut before the service started."""
    with plugged_in(EV_KEY, KEY_A) as keyboard, plugged_in(EV_SW, SW_LID) as lid:
        set_lid(lid, True)
        LAMP.write_text("50\n")
        run("poke lux 100 && udevadm settle")
        start_afresh(WITH_A_LAMP)
        yield SimpleNamespace(keyboard=keyboard, lid=lid)


def control(name):
    return (CONTROL / name).read_text().strip()


def lid_state():
    return json.loads((TREE / ".status").read_text())["lid"]


def lessons():
    return [round(lesson["percent"]) for lesson in json.loads(control("learned"))["lessons"]]


def open_the_lid(desk):
    set_lid(desk.lid, False)
    wait_until(lambda: (lid_state(), control("lux")), ("open", "100"))


def check_the_lid_is_seen_even_if_shut_before_the_start(desk):
    assert (lid_state(), control("lux")) == ("closed", "unknown")
    open_the_lid(desk)
    set_lid(desk.lid, True)
    wait_until(lid_state, "closed")


def check_a_write_is_a_lesson_only_just_after_a_key_however_many_went_unread(desk):
    open_the_lid(desk)
    press(desk.keyboard, KEY_A)
    set_slider(400)
    wait_until(lessons, [50])

    press(desk.keyboard, KEY_A, times=1000)
    time.sleep(1.6)
    set_slider(700)
    settles_at(lessons, [50])

    press(desk.keyboard, KEY_A, times=1000)
    set_slider(600)
    wait_until(lessons, [50, 75])


@pytest.mark.repeats
def check_a_hundred_keys_pass_with_fewer_than_ten_wake_ups(desk):
    def wake_ups():
        return sum(int(re.search(r"^voluntary_ctxt_switches:\s+(\d+)", (task / "status").read_text(), re.M)[1])
                   for task in tasks.iterdir())

    open_the_lid(desk)
    tasks = Path(f"/proc/{daemon_pid()}/task")
    before = wake_ups()
    for _ in range(100):
        press(desk.keyboard, KEY_A)
        time.sleep(0.01)
    assert wake_ups() - before < 10  # the sensor and the watchdog account for a few


def switch_to_console(console):
    activate = 0x5606
    with open("/dev/tty0", "wb", buffering=0) as terminal:
        fcntl.ioctl(terminal, activate, console)
    wait_until(seated_is_active, console == 1)


def state():
    return control("policy"), control("pause"), control("screen"), lessons(), slider(), number(LAMP)


def assert_refused(user):
    commands = ["policy manual", "pause", "resume", "learned --reset", "screen off", "set 0% -d lamp"]
    before = state()
    done = attempt("; ".join(f"backlightfs {command}; echo $?" for command in commands), user)
    assert done.stdout.split() == ["1"] * len(commands)
    assert all("permission denied" in line for line in done.stderr.splitlines()), done.stderr
    assert state() == before


def check_only_the_user_of_the_active_session_may_use_the_commands(desk, seat):
    open_the_lid(desk)
    press(desk.keyboard, KEY_A)
    set_slider(500)
    wait_until(lambda: lessons() != [])
    run("backlightfs pause && backlightfs set 100% -d lamp", "seated")
    wait_until(lambda: (control("pause"), number(LAMP)), ("on", 99))

    assert_refused("outsider")
    switch_to_console(2)
    try:
        assert_refused("seated")
    finally:
        switch_to_console(1)

    run("backlightfs resume && backlightfs learned --reset", "seated")
    assert (control("pause"), lessons()) == ("off", [])
    run("backlightfs policy manual && backlightfs screen dim", "seated")
    assert (control("policy"), control("screen")) == ("manual", "dim")
