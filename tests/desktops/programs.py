"""Finds a desktop's programs, and runs them inside the laptop."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import wait_for

UNPACKED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "backlightfs-desktops"
FOLDERS = [os.environ.get("PATH", os.defpath), "/usr/libexec", "/usr/lib", "/usr/sbin",
           f"{UNPACKED}/usr/libexec", f"{UNPACKED}/usr/sbin"]
# It starts on demand only the services in that folder, and none of the machine's.
BUS = """<busconfig><listen>unix:path={socket}</listen><auth>EXTERNAL</auth><servicedir>{services}</servicedir>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
</busconfig>"""


def find(name):
    return shutil.which(name, path=os.pathsep.join(FOLDERS)) \
        or pytest.skip(f"{name} is missing; run scripts/setup desktops")


class Session(contextlib.ExitStack):
    """Programs that end with the test, and whose output is shown if it fails.

    They get none of the caller's environment, and a home in the laptop's own /run, so they cannot reach a real desktop.
    """

    def __init__(self, laptop):
        super().__init__()
        laptop.enter_context(self)
        self.laptop = laptop
        self.home = Path("/run/desktop")
        self.home.mkdir(0o700)
        self.environment = {"PATH": os.environ["PATH"], "HOME": str(self.home), "XDG_RUNTIME_DIR": str(self.home),
                            "LANG": "C.UTF-8", "SYSTEMD_DEVICE_VERIFY_SYSFS": "0"}

    def start(self, name, *command, **options):
        log_path = self.home / f"{name}.log"
        with log_path.open("wb") as log:
            process = subprocess.Popen(command, **{"env": self.environment, "cwd": self.home, "stdout": log,
                                                   "stdin": subprocess.DEVNULL, "stderr": log, **options})
        self.callback(lambda: print(f"--- log of {name}\n{log_path.read_text(errors='replace')}"))
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def start_bus(self, kind):
        """`kind` is "session" or "system". Returns the address, which later programs get too."""
        services = self.home / f"{kind}-services"
        services.mkdir(exist_ok=True)
        (self.home / f"{kind}.conf").write_text(BUS.format(socket=self.home / kind, services=services))
        # Before the start, for the services that the bus starts.
        address = self.environment[f"DBUS_{kind.upper()}_BUS_ADDRESS"] = f"unix:path={self.home / kind}"
        self.start_and_read(f"{kind} bus", find("dbus-daemon"), "--nofork", "--print-address",
                            f"--config-file={kind}.conf")
        return address

    def start_upower(self, system_bus):
        self.start("upowerd", find("upowerd"), env={**self.environment, "UPOWER_HISTORY_DIR": str(self.home)})
        wait_for(lambda: system_bus.name_has_owner("org.freedesktop.UPower"), 30, "upowerd")

    def start_and_read(self, name, *command):
        """For a program that prints a line once it is ready. Returns that line."""
        line = self.start(name, *command, stdout=subprocess.PIPE, text=True).stdout.readline()
        assert line, f"{name} did not start"
        return line.strip()
