"""Pauses: the light stays where it is, and only a person moves it."""

import contextlib
import subprocess
import time
import tomllib

import pytest

from harness import BACKLIGHTFS, STATE, cli, our_mounts, repeats, wait_for
from harness_lessons import (LEARNED, MONITOR, assert_ignores_the_room, assert_teaches_nothing, learned, paused, room,
                             teach)
from harness_light import at_rest, control, is_dark, reload, show, stays


@contextlib.contextmanager
def pausing_command(*options):
    """A command that has started under a pause, and runs until its input is closed."""
    with subprocess.Popen([BACKLIGHTFS, "pause", *options, "--", "sh", "-c", "echo; exec cat"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as command:
        assert command.stdout.readline() == b"\n"
        yield command


def ends():
    wait_for(lambda: not paused(), what="the pause to end")


def restart(laptop):
    laptop.daemons[-1].stop()
    return laptop.start()


def pause_file(laptop):
    return STATE / "intel_backlight-backlight.light.toml"


@pytest.mark.parametrize("policy", ["learned", *repeats("adaptive", "stepped")])
def test_the_sensor_is_neither_read_nor_followed_until_resume(boot, policy):
    laptop = room(boot, config=LEARNED.replace('"learned"', f'"{policy}"'))
    cli("pause")
    before = at_rest(laptop)
    assert control(laptop).pause == "on" and "paused" in cli("status").stdout
    assert_ignores_the_room(laptop, 3000)
    cli("resume")
    assert control(laptop).pause == "off" and "paused" not in cli("status").stdout
    wait_for(lambda: laptop.backlight().brightness > before)


def test_a_pause_for_a_time_ends_by_itself(boot):
    laptop = room(boot)
    before, start = laptop.backlight().brightness, time.monotonic()
    cli("pause", "--for", "1s")
    laptop.sensor.lux = 3000
    wait_for(lambda: laptop.backlight().brightness > before)
    assert time.monotonic() - start >= 1 and paused() == []


def test_every_form_of_duration_and_the_file(boot):
    laptop = room(boot)
    for duration in ("90s", "45m", "2h", "1h30m", "1d"):
        cli("pause", "--for", duration)
        assert control(laptop).pause == "on", duration
        control(laptop).pause = "off"
        assert paused() == []
    for text in ("on", "2h"):
        control(laptop).pause = text
        assert paused() == [laptop.panel.name]
        cli("resume")
    cli("resume")
    assert paused() == []


def test_every_display_pauses_unless_one_is_named(boot):
    laptop = room(boot, "--add", "monitor")
    cli("pause")
    assert paused() == [laptop.panel.name, MONITOR]
    cli("resume", "-d", MONITOR)
    assert paused() == [laptop.panel.name]
    cli("resume")
    cli("pause", "-d", MONITOR)
    assert paused() == [MONITOR]


def test_a_command_runs_paused_with_its_own_arguments_and_status(boot):
    laptop = room(boot)
    script = 'cat "$0" -; echo "$@"; exit 7'
    done = cli("pause", "--", "sh", "-c", script, control(laptop) / "pause", "--for", "-d", "a b", "--", input="in\n",
               status=7)
    assert (done.stdout, done.stderr) == ("on\nin\n--for -d a b --\n", "")
    ends()


def test_a_command_that_does_not_exist_leaves_no_pause(boot):
    room(boot)
    failed = cli("pause", "--", "no-such-program", status=None)
    assert failed.returncode != 0 and "no-such-program" in failed.stderr and "No such file" in failed.stderr
    ends()


def test_killing_the_command_ends_its_pause(boot):
    laptop = room(boot)
    before = laptop.backlight().brightness
    with pausing_command() as command:
        laptop.sensor.lux = 3000
        assert paused()
        command.kill()
        wait_for(lambda: laptop.backlight().brightness > before)  # while it is still a zombie
    assert paused() == []


def test_overlapping_pauses_last_until_the_last_ends(boot):
    room(boot)
    with pausing_command():
        with pausing_command():
            cli("pause", "--for", "1s")
        assert stays(paused, 1.2)
    ends()
    for longer in (["--for", "1h"], []):
        cli("pause", *longer)
        cli("pause", "--", "true")
        assert stays(paused, 0.2)
        cli("resume")


def test_a_new_time_replaces_the_old_one_and_limits_a_commands_pause(boot):
    room(boot)
    cli("pause")
    cli("pause", "--for", "1s")
    with pausing_command("--for", "1s") as command:
        assert paused()
        ends()
        assert command.poll() is None


def test_resume_ends_every_pause_and_leaves_the_command_running(boot):
    room(boot)
    with pausing_command() as command:
        cli("pause")
        cli("pause", "--for", "1h")
        cli("resume")
        assert (paused(), command.poll()) == ([], None)


@pytest.mark.parametrize("options", [[], *repeats(["--for", "1h"])])
def test_a_pause_outlasts_a_crash_and_its_end_does_too(boot, options):
    laptop = room(boot)
    before = laptop.panel.pwm
    cli("pause", *options)
    wait_for(lambda: tomllib.loads(pause_file(laptop).read_text())["pauses"])
    laptop.sensor.lux = 3000
    laptop.daemons[0].kill()
    wait_for(lambda: not our_mounts())
    laptop.start()
    assert paused() and stays(lambda: laptop.panel.pwm) == before
    cli("resume")
    restart(laptop)
    assert paused() == []
    wait_for(lambda: laptop.panel.pwm > before)


def test_a_commands_pause_outlasts_a_restart_only_while_it_runs(boot):
    laptop = room(boot)
    with pausing_command():
        restart(laptop)
        assert stays(paused, 0.2)
    ends()
    with pausing_command():
        laptop.daemons[-1].stop()
    laptop.start()
    assert paused() == []


def test_the_time_of_a_pause_runs_on_with_no_daemon(boot):
    laptop = room(boot)
    cli("pause", "--for", "1s")
    laptop.daemons[0].stop()
    time.sleep(1.1)
    laptop.start()
    assert paused() == []


def test_a_pause_outlasts_a_reload_and_another_policy(boot):
    laptop = room(boot)
    before = laptop.panel.pwm
    cli("pause")
    laptop.sensor.lux = 3000
    reload(laptop, LEARNED + "[learned]\nbattery_percent = 50")
    for policy in ("stepped", "adaptive", "learned"):
        cli("policy", policy)
        assert paused() and stays(lambda: laptop.panel.pwm, 0.2) == before, policy


def test_steppeds_keys_still_work(boot):
    laptop = room(boot, config='[defaults]\npolicy = "stepped"')
    cli("pause")
    before = at_rest(laptop)
    laptop.power.online = 0
    assert stays(lambda: laptop.backlight().brightness) == before
    laptop.keyboard.press = "down"
    wait_for(lambda: laptop.backlight().brightness < before)
    lower = at_rest(laptop)
    laptop.keyboard.press = "up"
    wait_for(lambda: laptop.backlight().brightness > lower)
    assert paused()


def test_the_screen_goes_off_and_comes_back_to_the_paused_level(boot):
    laptop = room(boot)
    cli("pause")
    laptop.backlight().brightness = 7001
    before = laptop.panel.pwm
    laptop.sensor.lux = 3000
    for state, lowered in [("off", lambda: is_dark(laptop)), ("dim", lambda: laptop.panel.pwm < before)]:
        cli("screen", state)
        wait_for(lowered, what=state)
        cli("screen", "on")
        wait_for(lambda: not is_dark(laptop) and laptop.panel.pwm == before)
    assert stays(lambda: laptop.backlight().brightness) == 7001 and paused()


def test_a_choice_while_paused_is_obeyed_and_teaches_nothing(boot):
    laptop = room(boot)
    cli("pause")
    assert_teaches_nothing(laptop, 3000)
    cli("resume")
    show(laptop, 100)
    assert stays(lambda: learned()["lessons"]) == []
    assert [lesson["percent"] for lesson in teach(laptop, 14400)] == [pytest.approx(75, abs=0.1)]


@pytest.mark.parametrize("damage", [b"version = 2\n[", *repeats(b"", b"\xff\0\xfe", b"version = 2\nwhat = 1\n")])
def test_a_damaged_file_is_set_aside_and_pauses_nothing(boot, damage):
    laptop = boot("linear", "--add", "sensor")
    pause_file(laptop).write_bytes(damage)
    assert pause_file(laptop).name in laptop.start().log and paused() == []
    assert pause_file(laptop).with_suffix(".toml.damaged").read_bytes() == damage
    cli("pause")
    restart(laptop)
    assert paused()


def test_a_later_releases_file_is_neither_used_nor_lost(boot):
    laptop = room(boot)
    cli("pause", "-d", laptop.panel.name)
    laptop.daemons[0].stop()
    later = pause_file(laptop).read_text().replace("version = 2", "version = 3")
    pause_file(laptop).write_text(later)
    daemon = laptop.start()
    assert f"{pause_file(laptop)} is from a later release" in daemon.log and paused() == []
    cli("pause")
    assert paused()
    cli("resume")
    daemon.stop()
    assert pause_file(laptop).read_text() == later
