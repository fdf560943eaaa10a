"""/dev/backlightfs."""

import os
import select
import signal
import time
from pathlib import Path

import pytest

from laptop import NAME, PATIENCE, attempt, daemon_pid, events, prints, set_slider, started, wait_until

DEVICE = Path("/dev/backlightfs")


def is_reading(process):
    return Path(f"/proc/{process.pid}/wchan").read_text() == "request_wait_answer" and any(
        path.resolve() == DEVICE for path in Path(f"/proc/{process.pid}/fd").iterdir())


def check_anyone_may_cat_the_changes(service):
    wait_until(lambda: DEVICE.stat().st_mode & 0o777, 0o444)
    assert attempt(f"echo 1 >{DEVICE}", "outsider").returncode != 0
    with started("cat", DEVICE, user="outsider") as cat:
        wait_until(lambda: is_reading(cat))
        set_slider(400)
        prints(cat, f"{NAME} 400 800 50%\n")


def check_poll_wakes_for_a_change(service):
    time.sleep(0.2)  # for the line of the fixture's change
    with open(DEVICE, "rb", buffering=0) as device:
        os.set_blocking(device.fileno(), False)
        assert (events(device, select.POLLIN), device.read(100)) == (0, None)
        with started("sh", "-c", "sleep 0.5; backlightfs set 200"):
            assert events(device, select.POLLIN, PATIENCE) == select.POLLIN
        assert device.read(100) == f"{NAME} 200 800 25%\n".encode()
        assert events(device, select.POLLIN) == 0


def check_a_waiting_reader_can_be_killed(service):
    pid = daemon_pid()
    for how in (signal.SIGINT, signal.SIGKILL):
        with started("cat", DEVICE) as cat:
            wait_until(lambda: is_reading(cat))
            cat.send_signal(how)
            assert cat.wait(PATIENCE) == -how
    set_slider(100)
    assert daemon_pid() == pid


@pytest.mark.repeats
def check_a_stalled_reader_keeps_the_newest_lines_and_blocks_no_one(service):
    with open(DEVICE, "rb", buffering=0) as stalled:
        # These share a raw level, which spares the slow guest a uevent for each.
        for count in range(300):
            set_slider(1 + count % 20)
        # A line comes a moment after its change.
        with open(DEVICE, "rb") as other:
            set_slider(800)
            assert f"{NAME} 800 800 100%\n".encode() in other
        lines = stalled.read(1 << 16).decode().splitlines()
    assert (len(lines), lines[-1]) == (256, f"{NAME} 800 800 100%")
