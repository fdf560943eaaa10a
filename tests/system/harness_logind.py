"""Stand-ins for logind: its announcements of a suspend, and its record of who is logged in."""

import ctypes
import shutil
import subprocess
from pathlib import Path

import pytest


def act_as_logind(laptop, monkeypatch):
    """Starts a system bus in the laptop, and returns a function that sends PrepareForSleep on it."""
    if not shutil.which("dbus-daemon"):
        pytest.skip("dbus-daemon is not installed")
    address = "unix:path=/run/bus"
    Path("/run/bus.conf").write_text(
        f'<busconfig><listen>{address}</listen><policy context="default"><allow own="*"/>'
        '<allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>')
    server = laptop.enter_context(subprocess.Popen(
        ["dbus-daemon", "--nofork", "--config-file=/run/bus.conf", "--print-address"], stdout=subprocess.PIPE))
    laptop.callback(server.terminate)
    assert server.stdout.readline()
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
    systemd, bus = ctypes.CDLL("libsystemd.so.0"), ctypes.c_void_p()
    assert systemd.sd_bus_open_system(ctypes.byref(bus)) >= 0
    laptop.callback(systemd.sd_bus_flush_close_unref, bus)
    assert systemd.sd_bus_request_name(bus, b"org.freedesktop.login1", ctypes.c_uint64(0)) >= 0

    def prepare_for_sleep(asleep):
        assert systemd.sd_bus_emit_signal(bus, b"/org/freedesktop/login1", b"org.freedesktop.login1.Manager",
                                          b"PrepareForSleep", b"b", int(asleep)) >= 0
        assert systemd.sd_bus_flush(bus) >= 0
    return prepare_for_sleep


def log_in(desktop, uid=0, kind="wayland", session="1"):
    """Leaves logind's record of a session, and makes that the active one. With no `desktop` the record names none."""
    named = f"DESKTOP={desktop}\n" if desktop else ""
    records = {f"sessions/{session}": f"UID={uid}\nACTIVE=1\nSTATE=active\nTYPE={kind}\nCLASS=user\nSEAT=seat0\n{named}",
               "seats/seat0": f"IS_SEAT0=1\nACTIVE={session}\nACTIVE_UID={uid}\nSESSIONS={session}\nUIDS={uid}\n"}
    for name, text in records.items():
        record = Path("/run/systemd", name)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.with_name(".draft").write_text(text)
        record.with_name(".draft").rename(record)
