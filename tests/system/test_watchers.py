"""Whatever inotify tells of the bare kernel's files, it tells of ours."""

import ctypes
import os
import select
import struct
import subprocess
import time

import pytest

from harness import CLASS, cli, run, wait_for
from harness_light import lit_room, running

EVENTS = ["access", "modify", "attrib", "close_write", "close_nowrite", "open"]
FILES = ["brightness", "actual_brightness", "max_brightness", "bl_power", "scale", "type"]


class Watcher:
    """Watches a device's folder and each of its files for every event."""

    def __init__(self, laptop, folder):
        libc = ctypes.CDLL(None)
        self._inotify = libc.inotify_init1(os.O_CLOEXEC)
        laptop.callback(os.close, self._inotify)
        self._files = {libc.inotify_add_watch(self._inotify, bytes(folder / name), (1 << len(EVENTS)) - 1): name
                       for name in ["", *FILES]}

    def take(self, quiet=0.0):
        """(what is watched, file, event) for each event until there is none for `quiet` seconds."""
        events = []
        while select.select([self._inotify], [], [], quiet)[0]:
            data = os.read(self._inotify, 65536)
            while data:
                watch, mask, _, length = struct.unpack_from("iIII", data)
                name, data = data[16:16 + length].rstrip(b"\0").decode(), data[16 + length:]
                events += [("folder" if name else "file", name or self._files[watch], event)
                           for bit, event in enumerate(EVENTS) if mask >> bit & 1]
        return events

    def hears(self, action, wanted):
        self.take(0.35)
        action()
        missing = set(wanted)

        def none_is_missing():
            missing.difference_update(self.take())
            return not missing
        wait_for(none_is_missing, what=missing)


ACTIONS = ["echo 3 >brightness", "echo 3 >brightness", "exec 3<>brightness; echo 4 >&3", "echo 0 >bl_power",
           "cat " + " ".join(FILES), "chmod g+w brightness", "touch brightness"]


@pytest.mark.parametrize("model, device", [("linear", "intel_backlight"), ("hybrid-nvidia", "nvidia_0"),
                                           pytest.param("acpi", "acpi_video0", marks=pytest.mark.repeats)])
def test_every_event_of_the_bare_kernel_is_raised(boot, model, device):
    laptop = boot(model, "--add", "monitor")
    folder = (CLASS / device).resolve()
    early = Watcher(laptop, folder)
    on_bare = []
    for action in ACTIONS:
        run("sh", "-c", action, cwd=folder)
        on_bare.append(set(early.take(0.05)))
    assert {event for events in on_bare for _, _, event in events} == set(EVENTS)

    laptop.start()
    late = Watcher(laptop, folder)
    for action, events in zip(ACTIONS, on_bare):
        # The real kernel raises these two as well, and the simulated one does not.
        events |= {(watched, "actual_brightness", "modify") for watched in ("file", "folder") if "echo 3" in action}
        late.hears(lambda: run("sh", "-c", action, cwd=folder), events)
    early.hears(lambda: run("sh", "-c", ACTIONS[0], cwd=folder), on_bare[0])


WRITTEN = [(watched, *event) for watched in ("file", "folder")
           for event in [("brightness", "close_write"), ("brightness", "modify"), ("actual_brightness", "modify")]]


def test_a_command_and_a_policy_look_like_a_writer(boot):
    laptop = lit_room(boot)
    watcher = Watcher(laptop, CLASS / laptop.panel.name)
    watcher.hears(lambda: setattr(laptop.sensor, "lux", 3000), WRITTEN)
    watcher.hears(lambda: cli("set", "10%"), WRITTEN)


def test_a_monitors_folder_hears_of_a_command(boot):
    laptop = running(boot, "", "desktop")
    wait_for((CLASS / "ddc-DP-1").exists)
    Watcher(laptop, CLASS / "ddc-DP-1").hears(lambda: cli("set", "10%"), WRITTEN)


@pytest.mark.parametrize("fade_ms, closes", [(0, 1), (600, 2)])
def test_a_write_is_closed_once_and_a_fade_again_at_its_end(boot, fade_ms, closes):
    laptop = running(boot, f"[defaults]\nfade_ms = {fade_ms}")
    watcher = Watcher(laptop, CLASS / laptop.panel.name)
    laptop.backlight().brightness = 100
    wait_for(lambda: laptop.backlight().actual_brightness == 100)
    assert watcher.take(1).count(("folder", "brightness", "close_write")) == closes


@pytest.mark.parametrize("model", ["linear", "acpi"])
def test_a_bar_that_reads_at_every_event_does_not_wake_itself(boot, model, tmp_path):
    laptop = running(boot, "", model)
    shown = tmp_path / "shown"
    with shown.open("w") as output:
        script = "while cat brightness actual_brightness && inotifywait -qq -t 3 .; do :; done"
        bar = subprocess.Popen(["sh", "-c", script], cwd=CLASS / laptop.panel.name, stdout=output)
    laptop.callback(bar.wait)
    laptop.callback(bar.kill)
    time.sleep(0.5)
    laptop.backlight().brightness = 2
    assert bar.wait(20) == 0
    lines = shown.read_text().split()
    assert lines[-2:] == ["2", "2"] and len(lines) < 20
