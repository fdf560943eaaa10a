"""The virtual laptop, as the checks see it from inside."""

import contextlib
import ctypes
import json
import os
import pwd
import select
import shutil
import subprocess
import time
from pathlib import Path

import pytest


def mount_sysfs_nowhere():
    """A mount that nothing covers. It is in no namespace, so it cannot help a container to mount sysfs."""
    fsopen, fsconfig, fsmount, create, close_on_exec = 430, 431, 432, 6, 1
    call = ctypes.CDLL(None).syscall
    context = call(fsopen, b"sysfs", close_on_exec)
    assert call(fsconfig, context, create, None, None, 0) == 0
    return Path(f"/proc/{os.getpid()}/fd/{call(fsmount, context, close_on_exec, 0)}")


NAME = "acpi_video0"
CLASS = Path("/sys/class/backlight")
FILES = CLASS / NAME
TREE = Path("/run/backlightfs")
CONTROL = TREE / NAME / "control"
BARE = mount_sysfs_nowhere() / "class/backlight" / NAME
CONFIG = Path("/etc/backlightfs/config.toml")
SWITCH = Path("/sys/module/video/parameters/brightness_switch_enabled")
SAVER = f"systemd-backlight@backlight:{NAME}.service"
SAVED = Path(f"/var/lib/systemd/backlight/pci-0000:00:02.0:backlight:{NAME}")
PATIENCE = 40

# The slider runs to 800 and the driver to 9, so one cannot pass for the other: slider 100 * n is raw n + 1.
WIDE = f"[device.{NAME}]\nmax_brightness = 800\n"
MANUAL = WIDE + 'policy = "manual"\n'
STEPPED = WIDE + 'policy = "stepped"\n'


def become(user):
    """`seated` is in the active logind session, `member` in the group video, `outsider` in neither."""
    if user == "seated":
        scope, = Path("/sys/fs/cgroup/user.slice/user-1000.slice").glob("session-*.scope")
        (scope / "cgroup.procs").write_text("0")
    account = pwd.getpwnam(user)
    os.initgroups(user, account.pw_gid)
    os.setgid(account.pw_gid)
    os.setuid(account.pw_uid)


def attempt(command, user=None):
    return subprocess.run(command, shell=True, text=True, capture_output=True, timeout=3 * PATIENCE,
                          preexec_fn=user and (lambda: become(user)))


def run(command, user=None):
    done = attempt(command, user)
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout.strip()


def wait_until(read, wanted=True):
    """A file that `read` finds missing or half written counts as not yet."""
    deadline = time.monotonic() + PATIENCE
    while True:
        began = time.monotonic()
        try:
            last = read()
        except (OSError, ValueError) as error:
            last = error
        if last == wanted:
            return
        assert time.monotonic() < deadline, f"waited for {wanted!r}, and last saw {last!r}"
        # A `read` that starts programs would otherwise take the only core from what it waits for.
        time.sleep(min(max(0.05, time.monotonic() - began), 0.3))


def settles_at(read, wanted, seconds=0.8):
    """Gets there and stays, for longer than a second step for one key would take."""
    wait_until(read, wanted)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        assert read() == wanted
        time.sleep(0.05)


def number(path):
    return int(path.read_text())


def raw():
    """What the firmware says the panel is at."""
    return number(BARE / "actual_brightness")


def slider():
    return number(FILES / "brightness")


def rounded_slider():
    """For a level that no client wrote, which may read as any slider value that gives it."""
    return round(slider(), -2)


def set_slider(value):
    (FILES / "brightness").write_text(str(value))


def mounts():
    return [line.split()[4] for line in Path("/proc/self/mountinfo").read_text().splitlines()
            if " - fuse.backlightfs " in line]


def attached():
    return os.path.realpath(FILES / "brightness") in mounts()


def status():
    return json.loads(run("backlightfs status --json"))


def unit(key, name="backlightfs"):
    return run(f"systemctl show --value -p {key} {name}")


def daemon_pid():
    """The service's, or 0 unless it is ready."""
    shown = dict(line.split("=") for line in run("systemctl show -p MainPID -p SubState backlightfs").split())
    return int(shown["MainPID"]) if shown["SubState"] == "running" else 0


def keeper_pid():
    return int(unit("MainPID", "backlightfs-keeper"))


def wait_for_successor(pid):
    wait_until(lambda: daemon_pid() not in (0, pid))


def stop_service():
    run("systemctl stop backlightfs")
    attempt("systemctl reset-failed 'backlightfs*'")
    wait_until(lambda: str(TREE) not in mounts())


def start_afresh(configuration):
    stop_service()
    shutil.rmtree("/var/lib/backlightfs", ignore_errors=True)
    CONFIG.parent.mkdir(exist_ok=True)
    CONFIG.write_text(configuration)
    run("systemctl start backlightfs")


def seated_is_active():
    return "ACTIVE_UID=1000" in Path("/run/systemd/seats/seat0").read_text()


def journal(options):
    return run(f"journalctl --sync && journalctl -q -o cat {options}").splitlines()


def set_brightness_call(value):
    return ("busctl call org.freedesktop.login1 /org/freedesktop/login1/session/auto org.freedesktop.login1.Session "
            f"SetBrightness ssu backlight {NAME} {value}")


def kernel_files_work():
    wait_until(mounts, [])
    assert number(FILES / "max_brightness") == 9
    set_slider(3)
    assert raw() == 3


def load_module(name):
    done = attempt(f"modprobe {name}")
    if "not found" in done.stderr:
        pytest.skip(f"this kernel has no module {name}")
    assert done.returncode == 0, done.stderr


def reload_driver():
    run("modprobe -r video")
    assert not FILES.exists()
    run("modprobe video")


def prepare_suspend(seconds=0):
    """The next suspend freezes the processes for this long, and goes no further."""
    Path("/sys/module/suspend/parameters/pm_test_delay").write_text(str(seconds))
    Path("/sys/power/pm_test").write_text("freezer")


def suspend(seconds=0):
    def tries():
        return [number(Path("/sys/power/suspend_stats", outcome)) for outcome in ("success", "fail")]

    successes, failures = tries()
    prepare_suspend(seconds)
    run("systemctl suspend")
    wait_until(lambda: tries() != [successes, failures])
    assert tries() == [successes + 1, failures], attempt("dmesg | grep -E 'refusing|task:'").stdout
    wait_until(lambda: run("busctl get-property org.freedesktop.login1 /org/freedesktop/login1 "
                           "org.freedesktop.login1.Manager PreparingForSleep"), "b false")


def events(file, wanted, seconds=0):
    poller = select.poll()
    poller.register(file, wanted)
    return sum(happened for _, happened in poller.poll(1000 * seconds))


@contextlib.contextmanager
def started(*command, user=None):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, bufsize=0,
                          preexec_fn=user and (lambda: become(user))) as process:
        try:
            yield process
        finally:
            process.kill()


def prints(process, text):
    """Reads lines up to the first with `text` in it."""
    seen = [""]
    while text not in seen[-1]:
        assert events(process.stdout, select.POLLIN, PATIENCE) & select.POLLIN, f"no {text!r} in {seen}"
        seen.append(process.stdout.readline().decode())
