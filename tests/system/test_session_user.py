"""The user of the active local session, who is not in the group video. A file stands in for logind's record of it."""

import subprocess
from pathlib import Path

import pytest

from harness import as_user, cli, run, wait_for
from harness_lessons import MONITOR, learned, paused, room, teach
from harness_light import at_rest, control

SEATS = Path("/run/systemd/seats")
SEATED, OTHER = 1000, 1001
COMMANDS = ["set 10%", "up", "down", f"set 10% -d {MONITOR}", "policy manual", "pause", "pause --for 1h",
            "pause -- echo ran", "resume", "learned --reset", "screen off"]


def activate(uid, seat="seat0"):
    """Both users stay logged in. None is a console with no session."""
    SEATS.mkdir(parents=True, exist_ok=True)
    (SEATS / seat).write_text(f"UIDS={SEATED} {OTHER}\n" + ("" if uid is None else f"ACTIVE_UID={uid}\n"))


@pytest.fixture
def laptop(boot):
    """It has a lesson to lose, and a paused monitor to resume."""
    as_user(SEATED)
    laptop = room(boot, "--add", "monitor")
    teach(laptop, 14000)
    cli("pause", "-d", MONITOR)
    activate(SEATED)
    return laptop


def state(laptop):
    files = control(laptop)
    return (files.policy, files.screen, files.curve, files.adjustment, files.parameters, paused(), learned()["lessons"],
            laptop.backlight().brightness, laptop.backlight().bl_power, laptop.backlight(MONITOR).brightness)


def test_the_active_user_may_use_every_command(laptop):
    def seated(command):
        return cli(*command.split(), uid=SEATED).stdout
    seated("learned --reset")
    seated("resume")
    assert (learned()["lessons"], paused()) == ([], [])
    assert seated(f"pause -- cat {control(laptop) / 'pause'}") == "on\n"
    wait_for(lambda: not paused())
    seated("pause --for 1h")
    seated("policy manual")
    seated("screen dim")
    assert (paused(), control(laptop).policy, control(laptop).screen) == ([laptop.panel.name, MONITOR], "manual", "dim")
    seated("screen on")
    seated("set 25%")
    assert at_rest(laptop) == 4800
    seated("up")
    assert at_rest(laptop) > 4800
    seated(f"set 30% -d {MONITOR}")
    seated(f"down -d {MONITOR}")
    wait_for(lambda: laptop.monitor.value == 25)


def test_the_active_user_is_told_of_bad_input_and_of_failing_hardware(laptop):
    assert "19200" in cli("set", "99999", uid=SEATED, status=2).stderr
    laptop.panel.write_error = "EIO"
    assert "Input/output error" in cli("set", "10%", uid=SEATED, status=1).stderr


def assert_refused(laptop, uid, commands):
    before = state(laptop)
    for command in commands:
        refused = cli(*command.split(), uid=uid, status=1)
        assert "permission denied" in refused.stderr.lower() and "video" in refused.stderr, command
        assert refused.stdout == ""
    assert state(laptop) == before


def test_another_user_is_refused_even_if_active_on_another_seat(laptop):
    activate(OTHER, "seat1")
    assert_refused(laptop, OTHER, COMMANDS)


def test_a_user_who_is_no_longer_active_is_refused(laptop):
    cli("screen", "on", uid=SEATED)
    activate(OTHER)
    assert_refused(laptop, SEATED, COMMANDS)
    cli("screen", "on", uid=OTHER)
    activate(None)
    assert_refused(laptop, OTHER, ["screen off"])
    (SEATS / "seat0").unlink()
    assert_refused(laptop, OTHER, ["screen off"])


def test_a_descriptor_from_when_the_user_was_active_is_of_no_use(laptop):
    def send(request):
        print(request, file=writer.stdin, flush=True)
        return writer.stdout.readline()
    script = 'exec 3>"$0"; while read -r request; do env printf %s "$request" 2>&1 >&3 && echo done; done'
    with subprocess.Popen(["sh", "-c", script, control(laptop) / ".session"], text=True, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, **as_user(SEATED)) as writer:
        assert send("pause on") == "done\n" and laptop.panel.name in paused()
        before = state(laptop)
        activate(OTHER)
        for request in ("pause off", "request 10%", "policy manual", "screen off", "learned reset"):
            assert "Permission denied" in send(request), request
        assert state(laptop) == before


def test_the_active_user_reaches_no_other_file(laptop):
    def complaint(path, text):
        return run("tee", path, input=text, uid=SEATED, status=1).stderr
    before, session = state(laptop), control(laptop) / ".session"
    for request in ("curve linear", "adjustment 1", "profile ", "parameters sample_ms = 60", "brightness 1",
                    "bl_power 4", "../brightness 1", ".hold 1", ".session policy manual", "lux 1", "policy", " ", "\n"):
        assert "Invalid argument" in complaint(session, request), request
    for path in (laptop.backlight() / "brightness", laptop.backlight(MONITOR) / "brightness",
                 *(control(laptop) / name for name in ("curve", "parameters", "policy", ".hold"))):
        assert "Permission denied" in complaint(path, "1"), path
    for path in (session, control(laptop) / ".trace"):
        assert "Permission denied" in run("cat", path, uid=SEATED, status=1).stderr
    run("chmod", "666", session, uid=SEATED, status=1)
    assert state(laptop) == before and session not in list((control(laptop) / "").iterdir())


def test_whoever_may_write_brightness_needs_no_session(laptop):
    group = 4242
    run("chgrp", group, laptop.backlight() / "brightness")
    run("chmod", "g+w", laptop.backlight() / "brightness")
    for command in ("learned --reset", "policy manual", "pause", "screen dim"):
        cli(*command.split(), "-d", laptop.panel.name, uid=OTHER, groups=[group])
    files = control(laptop)
    assert (learned()["lessons"], files.policy, files.pause, files.screen) == ([], "manual", "on", "dim")
