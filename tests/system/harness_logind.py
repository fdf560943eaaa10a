"""A stand-in for logind's announcements of a suspend."""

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
