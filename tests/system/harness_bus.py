"""Private D-Bus buses in the laptop, and the agent on them."""

import ctypes
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import harness

SYSTEMD = ctypes.CDLL("libsystemd.so.0")
AGENT = ("org.backlightfs.Agent", "/org/backlightfs/Agent", "org.backlightfs.Agent1")
RUNTIME = Path("/run/desktop")
C_TYPES = {"s": ctypes.c_char_p, "d": ctypes.c_double, "b": ctypes.c_int, "i": ctypes.c_int, "u": ctypes.c_uint}


def start_bus(laptop, name):
    """Returns its address. Any user may do anything on it."""
    if not shutil.which("dbus-daemon"):
        pytest.skip("dbus-daemon is not installed")
    address = f"unix:path=/run/{name}-bus"
    Path(f"/run/{name}-bus.conf").write_text(
        f'<busconfig><listen>{address}</listen><policy context="default"><allow user="*"/><allow own="*"/>'
        '<allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>')
    server = laptop.enter_context(subprocess.Popen(
        ["dbus-daemon", "--nofork", f"--config-file=/run/{name}-bus.conf", "--print-address"], stdout=subprocess.PIPE))
    laptop.callback(server.terminate)
    assert server.stdout.readline()
    return address


def _packed(types, values):
    return [types.encode(), *(C_TYPES[kind](value.encode() if kind == "s" else value)
                              for kind, value in zip(types, values, strict=True))]


class Connection:
    """A peer on a bus, through sd-bus. A `remote` is a name, a path and an interface."""

    def __init__(self, laptop, address, *names):
        self._bus = ctypes.c_void_p()
        assert SYSTEMD.sd_bus_new(ctypes.byref(self._bus)) >= 0
        laptop.callback(self.close)
        assert SYSTEMD.sd_bus_set_address(self._bus, address.encode()) >= 0
        assert SYSTEMD.sd_bus_set_bus_client(self._bus, 1) >= 0 and SYSTEMD.sd_bus_start(self._bus) >= 0
        for name in names:
            assert SYSTEMD.sd_bus_request_name(self._bus, name.encode(), ctypes.c_uint64(0)) >= 0

    def close(self):
        SYSTEMD.sd_bus_flush_close_unref(self._bus)
        self._bus = ctypes.c_void_p()

    def emit(self, path, interface, member, types, *values):
        assert SYSTEMD.sd_bus_emit_signal(self._bus, path.encode(), interface.encode(), member.encode(),
                                          *_packed(types, values)) >= 0
        assert SYSTEMD.sd_bus_flush(self._bus) >= 0

    def call(self, remote, member, types, *values):
        status = SYSTEMD.sd_bus_call_method(self._bus, *(word.encode() for word in (*remote, member)), None, None,
                                            *_packed(types, values))
        if status < 0:
            raise OSError(-status, os.strerror(-status))

    def rows(self, remote, name, types):
        """A property that is an array of structures with these types."""
        reply = ctypes.c_void_p()
        status = SYSTEMD.sd_bus_get_property(self._bus, *(word.encode() for word in (*remote, name)), None,
                                             ctypes.byref(reply), f"a({types})".encode())
        if status < 0:
            raise OSError(-status, os.strerror(-status))
        assert SYSTEMD.sd_bus_message_enter_container(reply, ord("a"), f"({types})".encode()) > 0
        rows, cells = [], [C_TYPES[kind]() for kind in types]
        while SYSTEMD.sd_bus_message_read(reply, f"({types})".encode(), *map(ctypes.byref, cells)) > 0:
            rows.append(tuple(cell.value.decode() if kind == "s" else cell.value for kind, cell in zip(types, cells)))
        SYSTEMD.sd_bus_message_unref(reply)
        return rows


class UserSession:
    """A session's two buses, with no desktop on them yet."""

    def __init__(self, laptop, uid=None):
        self.laptop = laptop
        self._user = {} if uid is None else harness.as_user(uid)
        self.address, self.system_address = (start_bus(laptop, f"{kind}{uid or ''}") for kind in ("session", "system"))
        self.runtime = RUNTIME / str(uid or 0)
        self.runtime.mkdir(parents=True)
        os.chown(self.runtime, uid or 0, -1)

    def connect(self, *names):
        return Connection(self.laptop, self.address, *names)

    def start_agent(self):
        """Returns its process, which ends with the test."""
        log_path = self.runtime / "agent.log"
        with log_path.open("ab") as log:
            agent = subprocess.Popen(
                ["./backlightfs", "agent"], cwd=harness.BUILD, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                env={"DBUS_SESSION_BUS_ADDRESS": self.address, "DBUS_SYSTEM_BUS_ADDRESS": self.system_address,
                     "XDG_RUNTIME_DIR": str(self.runtime), "UBSAN_OPTIONS": os.environ.get("UBSAN_OPTIONS", ""),
                     "ASAN_OPTIONS": "detect_leaks=0" if self._user else harness.DAEMON_ASAN_OPTIONS}, **self._user)

        def end():
            # In this order, or SIGCONT may cancel the stop that the leak check waits for at the exit.
            agent.send_signal(signal.SIGCONT)
            agent.terminate()
            status = agent.wait(20)
            print(f"--- log of the agent\n{log_path.read_text()}")
            harness.check_sanitizers(log_path.read_text())
            assert status in (0, -signal.SIGKILL), f"the agent ended with {status}"
        self.laptop.callback(end)
        return agent
