"""Keys, the power source, and what the kernel and the firmware do behind the daemon's back."""

import contextlib
import os
import select
import signal
from pathlib import Path

import pytest

from laptop import (CONTROL, FILES, NAME, PATIENCE, STEPPED, SWITCH, WIDE, daemon_pid, events, keeper_pid, number,
                    prints, raw, rounded_slider, run, set_slider, settles_at, slider, started, status, suspend,
                    wait_for_successor, wait_until)
from uinput import EV_KEY, KEY_BRIGHTNESSDOWN, plugged_in, press


def switch():
    return SWITCH.read_text().strip()


def each_press_is_one_step():
    """From the top, the first of stepped's 16 steps are one level of this panel each, as are the kernel's."""
    set_slider(700)
    set_slider(800)
    for key, level in (("down", 8), ("down", 7), ("down", 6), ("up", 7), ("up", 8)):
        run(f"poke key-{key}")
        settles_at(raw, level)
        assert rounded_slider() == 100 * (level - 1)


@contextlib.contextmanager
def watchers_hear():
    with open(FILES / "actual_brightness", "rb", buffering=0) as polled, open("/dev/backlightfs", "rb", 0) as lines, \
            started("inotifywait", "-e", "modify", FILES / "actual_brightness") as inotify:
        polled.read()
        prints(inotify, "Watches established")
        yield
        assert events(polled, select.POLLPRI, PATIENCE) & select.POLLPRI
        prints(inotify, "MODIFY")
        assert events(lines, select.POLLIN, PATIENCE)
        assert lines.read(4096).decode().splitlines()[-1].startswith(f"{NAME} {slider()} 800 ")


def check_the_kernel_keeps_the_keys_under_the_default_policy(serve):
    serve(WIDE)
    assert switch() == "Y"
    each_press_is_one_step()
    with watchers_hear():
        run("poke key-down")
    assert rounded_slider() == 600


def check_stepped_takes_the_keys_and_gives_them_back(serve):
    serve(STEPPED)
    wait_until(switch, "N")
    each_press_is_one_step()
    run("systemctl stop backlightfs")
    assert switch() == "Y"


@pytest.mark.repeats
def check_stepped_steps_once_with_the_kernels_switch_off(no_service, serve):
    SWITCH.write_text("N")
    try:
        serve(STEPPED)
        each_press_is_one_step()
        run("systemctl stop backlightfs")
        assert switch() == "N"
    finally:
        SWITCH.write_text("Y")


@pytest.mark.repeats
def check_the_keys_and_the_light_come_back_after_a_kill(serve):
    # The second takes the sensor's helper along, as the watchdog does.
    for whom in ("main", "all"):
        serve(STEPPED)
        set_slider(400)
        (CONTROL / "screen").write_text("off")
        wait_until(lambda: (switch(), raw()), ("N", 0))
        # So that the successor leaves both alone.
        Path("/etc/backlightfs/config.toml").write_text(WIDE + 'policy = "manual"\n')
        pid = daemon_pid()
        run(f"systemctl kill --signal={signal.SIGKILL.value} --kill-who={whom} backlightfs")
        wait_for_successor(pid)
        assert switch() == "Y"
        assert raw() > 0


@pytest.mark.repeats
def check_a_keyboard_plugged_in_later_steps_once(serve):
    serve(STEPPED)
    set_slider(700)
    set_slider(800)
    descriptors = Path(f"/proc/{keeper_pid()}/fd")

    def keyboards():
        return sum(os.readlink(path).startswith("/dev/input/") for path in descriptors.iterdir())

    before = keyboards()
    with plugged_in(EV_KEY, KEY_BRIGHTNESSDOWN) as keyboard:
        wait_until(keyboards, before + 1)
        for level in (8, 7):
            press(keyboard, KEY_BRIGHTNESSDOWN)
            settles_at(raw, level)
    wait_until(keyboards, before)


@pytest.mark.repeats
def check_stepped_follows_the_plug_and_the_room(serve):
    run("poke lux 10 && poke ac")
    serve(STEPPED)
    # 80, 63, 80 and 100 percent, by the square law.
    for change, level in (("ac", 6), ("battery", 4), ("lux 2000", 6), ("ac", 9)):
        run(f"poke {change}")
        wait_until(raw, level)


def check_a_sensor_and_a_supply_come_and_go(serve):
    serve(WIDE)
    # It is on the ACPI bus in some kernels, and on the platform bus in others.
    device, = Path("/sys/bus").glob("*/drivers/acpi_als/ACPI0008:00")
    sensor = f"echo {device.name} >{device.parent}"
    run(f"poke battery && modprobe -r ac && {sensor}/unbind")
    try:
        wait_until(lambda: (status()["sensor"], status()["power"]), (None, "ac"))
    finally:
        run(f"modprobe ac && {sensor}/bind")
    wait_until(lambda: status()["power"], "battery")
    run("poke ac && poke lux 321")
    wait_until(lambda: (CONTROL / "lux").read_text(), "321\n")


def check_a_firmware_reset_shows_and_a_resume_undoes_it(service):
    set_slider(300)
    settles_at(slider, 300)
    with watchers_hear():
        run("poke firmware-reset")
        wait_until(lambda: number(FILES / "actual_brightness"), 800)
    suspend()
    settles_at(lambda: (slider(), raw()), (300, 4))


@pytest.mark.repeats
def check_the_users_level_outlasts_an_unseen_reset_under_the_default_policy(serve):
    run("poke lux 100")
    serve(WIDE)
    pid = daemon_pid()
    wait_until(lambda: (CONTROL / "lux").read_text(), "100\n")
    set_slider(500)
    run("poke firmware-reset")
    suspend()
    settles_at(lambda: (raw(), slider()), (6, 500), seconds=3)
    assert daemon_pid() == pid


@pytest.mark.repeats
def check_a_resume_lights_a_screen_that_was_off(service):
    set_slider(300)
    (CONTROL / "screen").write_text("off")
    wait_until(raw, 0)
    suspend()
    wait_until(raw, 4)
