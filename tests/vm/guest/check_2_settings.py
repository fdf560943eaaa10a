"""Settings that the session's user makes. The boot `rebooted` starts with the state folder that this leaves."""

import json

import pytest

from check_4_usb_monitors import GENERIC, generic_monitor
from laptop import NAME, TREE, attempt, raw, run, status, stop_service, wait_until

POINTS = [["00:00", 30], ["12:00", 30]]
SCHEDULED_RAW = 3


def schedule_and_follower_work():
    wait_until(raw, SCHEDULED_RAW)
    wait_until(lambda: [(each["policy"], each.get("follows")) for each in status()["displays"]],
               [("schedule", None), ("manual", NAME)])
    assert json.loads(run("backlightfs config get schedule.points", "seated")) == POINTS
    before = int(run(f"backlightfs get -d {GENERIC}"))
    run("backlightfs set 100%", "seated")
    wait_until(lambda: int(run(f"backlightfs get -d {GENERIC}")) > before)
    run("backlightfs resume", "seated")
    wait_until(raw, SCHEDULED_RAW)


@pytest.mark.repeats
def check_the_sessions_user_sets_up_a_schedule_and_a_follower(serve, seat):
    serve("")
    with generic_monitor().plugged_in():
        wait_until((TREE / GENERIC).exists)
        run(f"backlightfs config set policy schedule schedule.points '{json.dumps(POINTS)}'", "seated")
        wait_until(raw, SCHEDULED_RAW)
        run(f"backlightfs config set -d {GENERIC} follow {NAME}", "seated")
        schedule_and_follower_work()
        assert "permission denied" in attempt("backlightfs config set policy manual", "outsider").stderr
        for user in ("seated", None):
            assert "root's file" in attempt(f"backlightfs config set -d {NAME} path /etc/passwd", user).stderr
        run("backlightfs set 100%", "seated")
        stop_service()
    run("busybox tar -C / -cf /io/keep/disk.tar var/lib/backlightfs && rm -r /var/lib/backlightfs")
