"""The user of the active local session, who is not in the group video. A file stands in for logind's record of it."""

import json
import subprocess
import sys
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


# Opens `.command` once for each of its arguments, and then sends one of them for each line of input.
ASKER = """
import os, sys
files = [os.open("/run/backlightfs/.command", os.O_RDWR) for _ in sys.argv[1:]]
for file, request, _ in zip(files, sys.argv[1:], sys.stdin):
    os.pwrite(file, request.encode(), 0)
    print(os.read(file, 4096).decode(), flush=True)
"""


def test_a_descriptor_from_when_the_user_was_active_is_of_no_use(laptop):
    def next_answer():
        print(file=asker.stdin, flush=True)
        return asker.stdout.readline()
    requests = ["pause//off", "screen//off", *(request.format(laptop.panel.name) for request in (
        "pause/{}/off", "request/{}/10%", "step/{}/down", "policy/{}/manual", "screen/{}/off", "learned/{}/reset"))]
    with subprocess.Popen([sys.executable, "-c", ASKER, "pause//on", *requests], text=True, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, **as_user(SEATED)) as asker:
        assert "error" not in next_answer() and laptop.panel.name in paused()
        before = state(laptop)
        activate(OTHER)
        for request in requests:
            assert "permission denied" in next_answer(), request
        assert state(laptop) == before


def test_the_active_user_reaches_no_other_file(laptop):
    before = state(laptop)
    requests = ["", "/", "//", "policy", "policy//manual", *(request.format(laptop.panel.name) for request in (
        "curve/{}/linear", "adjustment/{}/1", "profile/{}/", "parameters/{}/sample_ms = 60", "brightness/{}/1",
        "bl_power/{}/4", "lux/{}/1", "borrow/{}/", "save/{}/", "policy/../{}/manual"))]
    answers = run(sys.executable, "-c", ASKER, *requests, input="\n" * len(requests), uid=SEATED).stdout
    assert ["error" in json.loads(answer) for answer in answers.splitlines()] == [True] * len(requests)
    for path in (laptop.backlight() / "brightness", laptop.backlight(MONITOR) / "brightness",
                 *(control(laptop) / name for name in ("curve", "parameters", "policy"))):
        assert "Permission denied" in run("tee", path, input="1", uid=SEATED, status=1).stderr, path
    assert "Permission denied" in run("cat", control(laptop) / ".trace", uid=SEATED, status=1).stderr
    assert state(laptop) == before


def test_whoever_may_write_brightness_needs_no_session(laptop):
    group = 4242
    run("chgrp", group, laptop.backlight() / "brightness")
    run("chmod", "g+w", laptop.backlight() / "brightness")
    for command in ("learned --reset", "policy manual", "pause", "screen dim"):
        cli(*command.split(), "-d", laptop.panel.name, uid=OTHER, groups=[group])
    files = control(laptop)
    assert (learned()["lessons"], files.policy, files.pause, files.screen) == ([], "manual", "on", "dim")
