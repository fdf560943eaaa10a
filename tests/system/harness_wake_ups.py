"""Counts exactly the wake-ups that an action causes in a program, on a machine where other tests are running."""

import contextlib
import re
import socket
from pathlib import Path

from harness import wait_for
from harness_namespaces import family

NETLINK_KOBJECT_UEVENT = 15
FROM_THE_KERNEL = 1


def count_at_rest(processes):
    """A wake-up is counted only when its thread goes back to sleep."""
    def states():
        return [(task / "status").read_text()
                for process in processes for task in Path(f"/proc/{process}/task").iterdir()]

    def count(texts):
        return sum(int(re.search(r"^voluntary_ctxt_switches:\s+(\d+)", text, re.M)[1]) for text in texts)

    def at_rest():
        first, second = states(), states()
        runs = any("\nState:\tR" in text for text in first + second)
        return not runs and count(first) == count(second) and second
    return count(wait_for(at_rest, what="the program to sleep"))


def wake_ups_during(action, processes):
    before = count_at_rest(processes)
    action()
    return count_at_rest(processes) - before


class WakeUps(contextlib.AbstractContextManager):
    """Every mount on the machine sends a uevent to every daemon, so this listens too, and tries again after one."""

    def __init__(self, pid):
        self._processes = family(pid)
        self._uevents = socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK,
                                      NETLINK_KOBJECT_UEVENT)
        self._uevents.bind((0, FROM_THE_KERNEL))

    def __exit__(self, *_):
        self._uevents.close()

    def caused_by(self, action):
        while True:
            self._heard_a_uevent()
            count = wake_ups_during(action, self._processes)
            if not self._heard_a_uevent():
                return count

    def _heard_a_uevent(self):
        heard = False
        with contextlib.suppress(BlockingIOError):
            while True:
                heard = bool(self._uevents.recv(8192))
        return heard
