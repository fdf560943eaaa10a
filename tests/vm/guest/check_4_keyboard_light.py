"""The kernel's own keyboard LED. Each read of its level asks the firmware."""

from pathlib import Path

import pytest

from laptop import (CONFIG, MANUAL, daemon_pid, load_module, number, prints, run, settles_at, start_afresh, started,
                    status, stop_service, suspend, wait_for_successor, wait_until)
from uinput import EV_KEY, KEY_A, plugged_in, press

DRIVER = "cros_kbd_led_backlight"
LED = Path("/sys/class/leds/chromeos::kbd_backlight/brightness")
FOUND, LIT = 25, 40
ON_FOR_SECONDS = 3
ACTIVITY = MANUAL + f'[keyboard]\npolicy = "activity"\non_for_ms = {1000 * ON_FOR_SECONDS}\n'
UPOWER = "org.freedesktop.UPower /org/freedesktop/UPower/KbdBacklight org.freedesktop.UPower.KbdBacklight"


@pytest.fixture(scope="module")
def keyboard():
    """Its light appears while the service is stopped and has no configuration."""
    stop_service()
    CONFIG.unlink(missing_ok=True)
    load_module(DRIVER)
    with plugged_in(EV_KEY, KEY_A) as device:
        run("poke lux 2 && udevadm settle")
        yield device
    stop_service()
    run(f"modprobe -r {DRIVER}")


def level():
    return number(LED)


def typing_on(keyboard):
    """A reader of the level that presses a key each time."""
    def read():
        press(keyboard, KEY_A)
        return level()
    return read


def start_activity(keyboard):
    """Leaves the keyboard lit by the policy."""
    stop_service()
    LED.write_text(str(FOUND))
    run("poke lux 2")
    start_afresh(ACTIVITY)
    wait_until(level, 0)
    wait_until(typing_on(keyboard), LIT)


def check_a_keyboard_light_starts_the_service_and_is_left_alone(keyboard):
    wait_until(lambda: daemon_pid() != 0)
    settles_at(typing_on(keyboard), FOUND, seconds=2)
    # Nothing makes the daemon read the LED here, so only inotify can tell it.
    with started("backlightfs", "watch", "-d", "keyboard") as watch:
        prints(watch, f" {FOUND} 100 ")
        LED.write_text("70")
        prints(watch, " 70 100 ")
    stop_service()
    assert level() == 70


@pytest.mark.repeats
def check_the_keyboard_light_follows_the_keys_and_the_room_until_a_stop(keyboard):
    start_activity(keyboard)
    wait_until(level, 0)
    wait_until(typing_on(keyboard), LIT)
    run("poke lux 500")
    settles_at(typing_on(keyboard), 0)
    run("poke lux 2")
    wait_until(typing_on(keyboard), LIT)
    stop_service()
    assert level() == FOUND


@pytest.mark.repeats
def check_the_keyboard_light_is_put_back_after_a_kill(keyboard):
    # The second takes the sensor's helper along, as the watchdog does.
    for whom in ("main", "all"):
        start_activity(keyboard)
        CONFIG.write_text(MANUAL)  # so that the successor leaves it alone
        pid = daemon_pid()
        run(f"systemctl kill --signal=KILL --kill-who={whom} backlightfs")
        wait_for_successor(pid)
        assert level() == FOUND


def choice_stays_until_resumed(keyboard, chosen):
    settles_at(level, chosen, seconds=ON_FOR_SECONDS + 1)
    settles_at(typing_on(keyboard), chosen)
    run("backlightfs resume -d keyboard")
    wait_until(typing_on(keyboard), LIT)


@pytest.mark.repeats
def check_a_keyboard_light_set_through_sysfs_is_the_users_choice(keyboard):
    start_activity(keyboard)
    LED.write_text("70")
    choice_stays_until_resumed(keyboard, 70)
    stop_service()
    assert level() == 70


def check_a_keyboard_light_set_through_upower_is_the_users_choice(keyboard):
    try:
        assert run(f"busctl call {UPOWER} GetMaxBrightness") == "i 100"
        start_activity(keyboard)
        with started("busctl", "call", *UPOWER.split(), "SetBrightness", "i", "60"):
            wait_until(typing_on(keyboard), 60)
        choice_stays_until_resumed(keyboard, 60)
    finally:
        run("systemctl stop upower")


def check_a_graphical_session_starts_the_agent_which_tells_upower(keyboard, seat):
    """The user's real systemd. A desktop would pull the target in as this transient unit does."""
    in_session = "XDG_RUNTIME_DIR=/run/user/1000 "
    try:
        run("systemctl unmask user@.service && systemctl start user@1000 upower")
        start_activity(keyboard)
        match = "type=signal,member=BrightnessChanged"
        with started("dbus-monitor", "--system", match) as signals:
            prints(signals, "NameLost")
            run(in_session + "systemd-run --user -p Wants=graphical-session.target sleep 1d", "seated")
            wait_until(level, 0)
            prints(signals, "int32 0")
            wait_until(typing_on(keyboard), LIT)
            prints(signals, f"int32 {LIT}")
        wait_until(level, 0)
        assert not status()["keyboards"][0]["keeps_choice"]
        suspend()
        shown = run(in_session + "systemctl --user show -p NRestarts,ActiveState backlightfs-agent", "seated")
        assert set(shown.split()) == {"NRestarts=0", "ActiveState=active"}
    finally:
        run("systemctl stop upower user@1000 && systemctl mask user@.service")
