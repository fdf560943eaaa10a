"""Helpers for tests on the simulated laptop. subprojects/laptopsim/README.md lists the laptops and their controls.

    def test_the_slider_reaches_the_panel(boot):
        laptop = boot("g4", table="sparse")       # from here on, this test's /sys is the laptop's
        sensor = laptop.add("sensor", lux=300)
        laptop.configure('[defaults]\\ncurve = "linear"')
        laptop.start()                            # the daemon, attached
        laptop.backlight().brightness = 1000      # /sys/class/backlight/amdgpu_bl0/brightness
        sensor.lux = 5000                         # /run/laptopsim/als0/lux
        wait_for(lambda: laptop.panel.pwm > 9000)
"""

import collections
import contextlib
import os
import re
import select
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

import harness_namespaces

ROOT = Path(__file__).resolve().parents[2]
BUILD = (ROOT / os.environ.get("BACKLIGHTFS_BUILD_DIR", "build")).resolve()
SANITIZED = BUILD.name in ("build-asan", "build-tsan")
BACKLIGHTFS = BUILD / "backlightfs"
# Sanitizers are for the program under test, so their builds leave the laptop to the plain one.
LAPTOPSIM = (BUILD.with_name("build") if SANITIZED else BUILD) / "subprojects/laptopsim/laptopsim"
CLASS = Path("/sys/class/backlight")
CONTROLS = Path("/run/laptopsim")
MOUNT = Path("/run/backlightfs")
CONFIG = Path("/etc/backlightfs/config.toml")
STATE = Path("/var/lib/backlightfs")
NOBODY = 65534
# A keeper has no standard error.
SANITIZER_REPORTS = Path("/run/sanitizers")
DAEMON_ASAN_OPTIONS = os.environ.get("ASAN_OPTIONS", "")
# The search for leaks is a third of a short command's time, and it is the daemon's that matter.
COMMAND_ASAN_OPTIONS = f"detect_leaks=0:{DAEMON_ASAN_OPTIONS}"
# For what is promised within a second, or at once. A sanitized program takes ten times as long to start.
A_SECOND = 2 if SANITIZED else 1

Write = collections.namedtuple("Write", "ms raw pwm")


def wait_for(condition, timeout=10, what=None):
    """Returns the first true result of `condition`. An OSError from it counts as not yet."""
    deadline = time.monotonic() + timeout
    while True:
        began = time.monotonic()
        try:
            last = condition()
            if last:
                return last
        except OSError as error:
            last = error
        if began > deadline:
            pytest.fail(f"waited {timeout} s for {what or 'a condition'}; it last gave {last!r}")
        # A condition that starts a program would otherwise take a whole core.
        time.sleep(min(max(0.005, time.monotonic() - began), 0.05))


def lightness(luminance):
    """CIE L*, 0 to 100, of a luminance from 0 to 1."""
    return 116 * luminance ** (1 / 3) - 16 if luminance > 216 / 24389 else luminance * 24389 / 27


def reference(path="", required=True):
    """A path in the reference data. Where that is absent, skips the test, or gives None if it is not `required`."""
    found = Path(os.environ.get("BACKLIGHTFS_REFERENCE_DIR", ROOT.parent / "shared")) / path
    if required and not found.exists():
        pytest.skip(f"no reference data at {found}; set BACKLIGHTFS_REFERENCE_DIR")
    return found if found.exists() else None


def repeats(*cases):
    """Cases that take the same paths as others with other data, and so are left out of the slower stages."""
    return [pytest.param(case, marks=pytest.mark.repeats) for case in cases]


def check_sanitizers(log):
    if re.search(r"(ERROR|WARNING|FATAL|SUMMARY): \w+Sanitizer|:\d+:\d+: runtime error: ", log):
        pytest.fail(f"sanitizer report:\n{log}", pytrace=False)


def as_user(uid, groups=()):
    """Keywords that make subprocess run a program as another user."""
    if not harness_namespaces.has_other_users():
        pytest.skip("switching to another user needs real root")
    return {"user": uid, "group": uid, "extra_groups": list(groups)}


def run(*command, uid=None, groups=(), status=0, **options):
    """Runs a program with its output captured as text. Fails unless it exits with `status`; None takes any."""
    options = {"timeout": 60, "errors": "replace", **options, **({} if uid is None else as_user(uid, groups))}
    result = subprocess.run([str(word) for word in command], capture_output=True, **options)
    check_sanitizers(result.stderr)
    assert status in (None, result.returncode), f"{result.args} exited with {result.returncode}:\n{result.stderr}"
    return result


def cli(*arguments, **options):
    """Runs backlightfs, as run() does."""
    if options.get("uid") is not None:  # another user may be unable to walk the path to the build folder
        return run("./backlightfs", *arguments, cwd=BUILD, **options)
    return run(BACKLIGHTFS, *arguments, **options)


def record_file(name):
    """The stored record of the light that was last seen under that name."""
    line = f'\nname = "{name.replace("-", "_")}"'
    return wait_for(lambda: [path for path in STATE.glob("*.light.toml") if line in path.read_text()])[0]


def measurements():
    """The files that say what a driver does."""
    return [path for path in STATE.iterdir() if not path.name.endswith(".light.toml") and path.name[0] != "."]


def mounts():
    """(mount point, file system type) of each mount that the test sees."""
    rows = [line.split() for line in Path("/proc/thread-self/mountinfo").read_text(errors="replace").splitlines()]
    return [(row[4], row[row.index("-") + 1]) for row in rows]


def our_mounts():
    return [path for path, kind in mounts() if kind == "fuse.backlightfs"]


def end_keepers():
    """They then wait for no next daemon."""
    keepers = harness_namespaces.keepers()
    for pid in keepers:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGTERM)
    wait_for(lambda: not any(map(harness_namespaces.is_running, keepers)), 30, "the keepers to end")


def _word(value):
    """True is 1; [1, 2] is 1,2; [(1, 2), (3, 4)] is 1:2,3:4."""
    if isinstance(value, (list, tuple)):
        return ",".join(":".join(map(str, item)) if isinstance(item, (list, tuple)) else str(item) for item in value)
    return str(int(value) if isinstance(value, bool) else value)


def settings_words(settings):
    return [f"{key}={_word(value)}" for key, value in settings.items()]


class Folder:
    """Files as attributes: reading gives a number where the text is one, assigning writes a line, `/` gives a path."""

    def __init__(self, path):
        vars(self)["folder"] = Path(path)

    def __truediv__(self, name):
        return self.folder / name

    def __repr__(self):
        return f"{type(self).__name__}({self.folder})"

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        if (self / name).is_dir():
            return Folder(self / name)
        text = (self / name).read_text(errors="replace").removesuffix("\n")
        if re.fullmatch(r"-?\d+(\.\d+)?", text):
            return float(text) if "." in text else int(text)
        return text

    def __setattr__(self, name, value):
        with open(self / name, "wb", buffering=0) as file:
            file.write(f"{_word(value)}\n".encode())


class Device(Folder):
    """A simulated device's controls."""

    @property
    def name(self):
        return self.folder.resolve().name

    def __setattr__(self, name, value):
        try:
            super().__setattr__(name, value)
        except OSError as error:
            raise ValueError(f"{error}; laptopsim's last complaint: {Folder(CONTROLS).error}") from None

    def log(self, name):
        """A log's entries as (milliseconds on the clock of time.monotonic(), text)."""
        lines = (self / name).read_text(errors="replace").splitlines()
        return [(float(ms), text) for ms, _, text in (line.partition(" ") for line in lines)]

    def clear(self, name="writes"):
        setattr(self, name, "")

    def write_log(self):
        return [Write(ms, *map(int, text.split())) for ms, text in self.log("writes")]

    def pwm_table(self):
        """The PWM of every raw value."""
        return [int(line) for line in (self / "transfer").read_text().split()]


class Daemon:
    """`backlightfs mount FOLDER -f`, with its output in a file."""

    def __init__(self, log_path, folder, arguments, **options):
        self._expected_statuses = {0}
        self._log_path = log_path
        self._folder = str(folder)
        self._notifications = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._notifications.bind("")
        environment = {**os.environ, "ASAN_OPTIONS": DAEMON_ASAN_OPTIONS, **options.pop("env", {}),
                       "NOTIFY_SOCKET": "@" + self._notifications.getsockname()[1:].decode()}
        environment["TSAN_OPTIONS"] = f"suppressions={ROOT}/tests/system/tsan.supp"
        for name in ("ASAN_OPTIONS", "TSAN_OPTIONS", "UBSAN_OPTIONS"):
            environment[name] = f"{environment.get(name, '')}:log_path={SANITIZER_REPORTS}/report"
        with log_path.open("wb") as log:
            self.process = subprocess.Popen([BACKLIGHTFS, "mount", folder, "-f", *map(str, arguments)], env=environment,
                                            stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options)
        self.pid = self.process.pid

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    @property
    def running(self):
        return self.process.poll() is None

    @property
    def keeper(self):
        [pid] = harness_namespaces.keepers()
        return pid

    def wait_until_ready(self, timeout=30):
        """Waits for the READY=1 that the daemon sends to systemd once it is attached."""
        def ready():
            if select.select([self._notifications], [], [], 0.05)[0]:
                return b"READY=1" in self._notifications.recv(4096)
            assert self.running, f"the daemon exited with {self.process.returncode}:\n{self.log}"
            return False
        wait_for(ready, timeout, "the daemon to be ready")

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status, which close() checks: 0, or death by a signal that the daemon cannot handle."""
        if number not in (signal.SIGTERM, signal.SIGINT):
            self._expected_statuses.add(-number)
        self.process.send_signal(number)
        return self.process.wait(20)

    def kill(self):
        return self.stop(signal.SIGKILL)

    def ends_with(self, status, timeout=10):
        """Waits for an end that the test has brought about. A negative status is death by that signal."""
        self._expected_statuses.add(status)
        assert self.process.wait(timeout) == status, self.log

    def kill_and_wait_for_recovery(self):
        """Every recovery write has been made when this returns."""
        self.kill()
        wait_for(lambda: self._folder not in our_mounts(), what="the keeper to give the kernel its files back")

    def close(self):
        """Ends it if the test has not. Fails on a sanitizer report, a hang, or an end that the test did not expect."""
        try:
            self.process.send_signal(signal.SIGCONT)
            status = self.stop() if self.running else self.process.returncode
        finally:
            self._notifications.close()
            print(f"--- log of daemon {self.pid}\n{self.log}")
        check_sanitizers(self.log)
        assert status in self._expected_statuses, f"the daemon ended unexpectedly; see Daemon.ends_with:\n{self.log}"


class Laptop(contextlib.ExitStack):
    """A running laptopsim with the test inside it. `laptop.panel`, `laptop["DP-1"]` and so on are its Devices."""

    def __init__(self, log_folder):
        super().__init__()
        self._log_folder = log_folder
        self.daemons = []

    def boot(self, arguments):
        log_path = self._log_folder / "laptopsim.log"
        with log_path.open("wb") as log:
            process = subprocess.Popen([LAPTOPSIM, *arguments, "--", "sh", "-c", "echo; read -r _ || true"],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)
        self.callback(lambda: check_sanitizers(log_path.read_text()))
        self.enter_context(process)
        if not process.stdout.readline():
            (pytest.skip if process.wait() == 77 else pytest.fail)(log_path.read_text())
        self.enter_context(harness_namespaces.inside(process.pid))
        SANITIZER_REPORTS.mkdir()
        SANITIZER_REPORTS.chmod(0o777)
        self.callback(self._check_keepers)

    @staticmethod
    def _check_keepers():
        if SANITIZED:
            end_keepers()
        check_sanitizers("".join(path.read_text(errors="replace") for path in SANITIZER_REPORTS.iterdir()))

    def __getitem__(self, name):
        return Device(CONTROLS / name)

    def __getattr__(self, name):
        if name.startswith("_") or not (CONTROLS / name).is_dir():
            raise AttributeError(f"the laptop has no device {name}")
        return self[name]

    def add(self, kind, **settings):
        """Plugs in a new device and returns it."""
        Device(CONTROLS).add = "\t".join([kind, *settings_words(settings), ""])
        return self[(CONTROLS / "add").read_text().removesuffix("\n")]

    def backlight(self, name=None):
        """A display's folder in /sys/class/backlight; the first panel's by default."""
        return Folder(CLASS / (name or self.panel.name))

    def served(self, name=None):
        """A display's folder in the daemon's own tree, which has `control` too."""
        return Folder(MOUNT / (name or self.panel.name))

    def configure(self, text):
        CONFIG.write_text(text + "\n")

    def start(self, *arguments, attach=True, folder=MOUNT, wait=True, **options):
        """Starts a daemon that is stopped when the test ends. `options` go to subprocess.Popen."""
        with contextlib.suppress(FileExistsError):
            os.mkdir(folder)
        daemon = Daemon(self._log_folder / f"daemon{len(self.daemons)}.log", folder,
                        [*arguments, *(["--attach"] if attach else [])], **options)
        self.daemons.append(daemon)
        self.callback(daemon.close)
        if wait:
            daemon.wait_until_ready()
        return daemon

    def sweep(self, values, name=None):
        """Writes each value to `brightness`; returns rows of (brightness, actual_brightness, PWM) as then read."""
        backlight, panel = self.backlight(name), self[name or "panel"]
        with contextlib.ExitStack() as stack:
            target, *sources = (stack.enter_context(open(path, mode, buffering=0)).fileno() for path, mode in [
                (backlight / "brightness", "wb"), (backlight / "brightness", "rb"),
                (backlight / "actual_brightness", "rb"), (panel / "pwm", "rb")])
            rows = []
            for value in values:
                os.write(target, b"%d\n" % value)
                rows.append(tuple(int(os.pread(source, 32, 0)) for source in sources))
            return rows
