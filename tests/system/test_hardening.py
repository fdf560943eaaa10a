"""What an unprivileged user cannot make the root daemon do, and what input past a limit gets."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import harness_namespaces
from harness import MOUNT, NOBODY, as_user, cli, run, wait_for

CHOWN, DAC_OVERRIDE, FOWNER, SYS_ADMIN = 0, 1, 3, 21


def test_every_thread_the_helpers_and_the_guard_keep_four_capabilities(boot):
    daemon = boot("sensor").start()
    children = [Path(f"/proc/{child}") for child in harness_namespaces.children(daemon.pid)]
    tasks = [*Path(f"/proc/{daemon.pid}/task").iterdir(), *children]
    assert len(children) == 3 and len(tasks) > 4
    for task in tasks:
        status = dict(line.split(":\t") for line in (task / "status").read_text().splitlines() if ":\t" in line)
        for key in ("CapEff", "CapPrm", "CapBnd"):
            assert int(status[key], 16) == sum(1 << bit for bit in (CHOWN, DAC_OVERRIDE, FOWNER, SYS_ADMIN))
        assert status["NoNewPrivs"] == "1"


def test_open_files_are_rationed_by_user(laptop):
    laptop.start()
    hoard = """
import os, resource, sys
resource.setrlimit(resource.RLIMIT_NOFILE, (4000, 4000))
try:
    while True:
        last = os.open(sys.argv[1], os.O_RDONLY)
except OSError as error:
    print(last, error.errno, flush=True)
input()
"""
    path = laptop.backlight() / "brightness"
    with subprocess.Popen([sys.executable, "-c", hoard, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd="/",
                          **as_user(NOBODY)) as hoarder:
        last, code = map(int, hoarder.stdout.readline().split())
        assert code == errno.ENFILE and last == pytest.approx(2048, abs=5)
        run("cat", path, uid=1000)
        laptop.backlight().brightness = 5
        hoarder.stdin.write(b"\n")
    wait_for(lambda: run("cat", path, uid=NOBODY, status=None).stdout == "5\n")


def test_reading_everything_calls_no_acpi_method(boot):
    laptop = boot("acpi-call")
    laptop.configure(f"[device.panel]\nroute = 'acpi_call'\nacpi_path = '{laptop.panel.acpi_path}'")
    laptop.start()
    assert laptop.acpi_call.log("calls")
    laptop.acpi_call.clear("calls")
    files = [path for path in MOUNT.rglob("*") if path.is_file()]
    assert len(files) > 15
    for _ in range(3):
        run("cat", *files, MOUNT / ".status", uid=NOBODY)
        cli("curve", "-d", "panel", uid=NOBODY)
    assert laptop.acpi_call.log("calls") == []


def test_parameters_cannot_name_a_path_or_a_method(boot):
    laptop = boot("sensor")
    laptop.start()
    before = laptop.served().control.parameters
    for text in ["[device.x]\nroute = 'node'\npath = '/etc/passwd'\nraw_range = [0, 9]", "acpi_path = '\\_SB.X'",
                 "[sensor]\nname = '/dev/zero'"]:
        with pytest.raises(OSError) as raised:
            laptop.served().control.parameters = text
        assert raised.value.errno == errno.EINVAL
    assert laptop.served().control.parameters == before and os.listdir(MOUNT) == ["amdgpu_bl0"]


def test_parameters_cannot_grow_without_end(boot):
    laptop = boot("sensor")
    daemon = laptop.start()
    with pytest.raises(OSError) as raised:
        laptop.served().control.parameters = "#" * 70000
    assert raised.value.errno == errno.EFBIG
    with pytest.raises(OSError):
        for number in range(1000):
            laptop.served().control.parameters = f"profiles.p{number}.scale = 1.1"
    assert number > 10
    for _ in range(500):
        with pytest.raises(OSError):
            laptop.served().control.policy = "\x1b[2J\nbacklightfs: a forged line"
    assert len(daemon.log.splitlines()) <= 100 and "\x1b" not in daemon.log and "\nbacklightfs: a f" not in daemon.log


def test_traces_and_the_hold_are_roots_alone(laptop):
    laptop.start()
    os.chmod(laptop.backlight() / "brightness", 0o666)
    assert "root" in cli("record", uid=NOBODY, status=1).stderr
    assert "root" in cli("calibrate", uid=NOBODY, status=1).stderr
    assert "root" in cli("detach", uid=NOBODY, status=1).stderr
    assert "root" in cli("mount", "/tmp", "--attach", uid=NOBODY, status=1).stderr


@pytest.mark.parametrize("command", [["check-config"], ["replay"], ["import", "android"], ["import", "atif"]])
def test_an_endless_file_is_refused(command):
    assert "limit" in cli(*command, "/dev/zero", status=2).stderr
