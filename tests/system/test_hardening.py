"""What the daemon is left with, what a user cannot make it do, and what input past a limit gets."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import harness_namespaces
from harness import A_SECOND, BUILD, LAPTOPSIM, MOUNT, NOBODY, STATE, as_user, cli, record_file, run, wait_for
from harness_light import control, lit_room

CHOWN, DAC_OVERRIDE, FOWNER, SYS_ADMIN = 0, 1, 3, 21


def threads_of(*processes):
    return [{key: value.split() for key, value in (line.split(":", 1) for line in task.read_text().splitlines())}
            for pid in processes for task in Path(f"/proc/{pid}/task").glob("*/status")]


def test_no_thread_of_the_daemon_or_its_helper_has_a_privilege(boot):
    daemon = lit_room(boot).daemons[0]
    threads = threads_of(daemon.pid, harness_namespaces.child_named(daemon.pid, "blfs-sensor"))
    assert len(threads) > 2
    for thread in threads:
        assert [int(thread[key][0], 16) for key in ("CapInh", "CapPrm", "CapEff", "CapBnd", "CapAmb")] == [0] * 5
        assert (thread["NoNewPrivs"], thread["Seccomp"]) == (["1"], ["2"])
        assert "0" not in thread["Uid"] + thread["Gid"] + thread["Groups"] or not harness_namespaces.has_other_users()


def test_every_thread_of_the_keeper_has_four_capabilities(laptop):
    threads = threads_of(laptop.start().keeper)
    assert len(threads) > 1
    for thread in threads:
        for key in ("CapEff", "CapPrm", "CapBnd"):
            assert int(thread[key][0], 16) == sum(1 << bit for bit in (CHOWN, DAC_OVERRIDE, FOWNER, SYS_ADMIN))
        assert thread["NoNewPrivs"] == ["1"]


def test_in_a_namespace_with_one_user_only_capabilities_are_dropped():
    script = """backlightfs mount /run/tree --attach && echo 0 >/sys/class/backlight/amdgpu_bl0/brightness
                pid=$(backlightfs status --json | sed -nE 's/.*"pid": ?([0-9]+).*/\\1/p')
                cat /run/laptopsim/panel/pwm; grep -E '^(Uid|CapPrm)' /proc/$pid/status"""
    if run("unshare", "-Ur", "true", status=None).returncode != 0:
        pytest.skip("no user namespaces here")
    done = run("unshare", "-Ur", LAPTOPSIM, "--", "sh", "-ec", script, status=None,
               env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "ASAN_OPTIONS": "detect_leaks=0"})
    if done.returncode == 77:
        pytest.skip(done.stderr)
    assert done.stdout.split() == ["3309", "Uid:", *"0000", "CapPrm:", "0" * 16], done.stderr


def test_it_takes_over_the_state_that_root_wrote_and_follows_no_link(boot):
    as_user(NOBODY)
    laptop = lit_room(boot)
    laptop.keyboard.press = "up"
    laptop.backlight().brightness = 17000
    laptop.daemons[0].stop()
    lessons, outside = record_file(laptop.panel.name), Path("/run/outside")
    outside.touch()
    (STATE / "link.light.toml").symlink_to(outside)
    for path in (STATE, *STATE.iterdir()):
        os.chown(path, 0, 0)
        path.chmod(0o755 if path == STATE else 0o644)
    daemon = laptop.start()
    assert len(json.loads(control(laptop).learned)["lessons"]) == 1
    assert lessons.stat().st_uid == STATE.stat().st_uid == int(threads_of(daemon.pid)[0]["Uid"][0])
    assert (lessons.stat().st_mode & 0o777, outside.stat().st_uid, outside.stat().st_mode & 0o777) == (0o600, 0, 0o644)


def test_lessons_are_for_those_who_may_change_the_light(boot):
    laptop = lit_room(boot)
    laptop.keyboard.press = "up"
    laptop.backlight().brightness = 17000
    lessons = control(laptop) / "learned"
    for path in (lessons, record_file(laptop.panel.name)):
        assert "Permission denied" in run("cat", path, uid=NOBODY, status=1).stderr
    assert cli("learned", uid=NOBODY, status=1).stdout == ""
    assert "lessons" not in cli("status", "--json", uid=NOBODY).stdout
    os.chown(laptop.backlight() / "brightness", 0, 44)
    os.chmod(laptop.backlight() / "brightness", 0o664)
    assert run("cat", lessons, uid=NOBODY, groups=[44]).stdout == lessons.read_text()


def test_one_users_flood_does_not_hold_up_anothers_key(boot):
    flood = """
import os, sys, threading
def read(file):
    while True:
        os.pread(file, 9, 0)
def reopen():
    while True:
        open(sys.argv[2]).read()
for _ in range(100):
    threading.Thread(target=read, args=[os.open(sys.argv[1], os.O_RDONLY)]).start()
    threading.Thread(target=reopen).start()
print(flush=True)
"""
    laptop = boot("linear")
    laptop.start()
    command = [sys.executable, "-c", flood, laptop.backlight() / "actual_brightness", MOUNT / ".status"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd="/", **as_user(NOBODY)) as flooder:
        try:
            flooder.stdout.readline()
            for _ in range(5):
                before = laptop.panel.raw
                cli("up", timeout=10 * A_SECOND)
                wait_for(lambda: laptop.panel.raw > before)
            assert flooder.poll() is None
        finally:
            flooder.kill()
    # libfuse frees an interrupt that came too late only at a later request, and LSan would count the rest.
    for _ in range(200):
        (laptop.served() / "brightness").stat()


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
    files = [path for path in MOUNT.rglob("*") if path.is_file() and path.name != "learned"]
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
