"""The real gsd-power and iio-sensor-proxy, under Xvfb and on buses of their own."""

import importlib.util
import os
import sys
import time
from pathlib import Path

import pytest

from harness import run, wait_for
from programs import Session, find

POWER = "org.gnome.SettingsDaemon.Power"
# It dims after half of idle-delay, and never sooner than after 10 s. With idle-dim off it does not.
SETTINGS = """[org/gnome/desktop/session]
idle-delay=uint32 20
[org/gnome/settings-daemon/plugins/power]
idle-dim={dims}
ambient-enabled={ambient}
"""


class Gnome(Session):
    def __init__(self, laptop, dims, ambient):
        super().__init__(laptop)
        gsd_power, sensor_proxy, xvfb, self._send = map(
            find, ["gsd-power", "iio-sensor-proxy", "Xvfb", "dbus-send"])
        for module in ("dbus", "gi"):
            if not importlib.util.find_spec(module):
                pytest.skip(f"Python's module {module} is missing; run scripts/setup desktops")
        if f"{POWER}.Screen".encode() not in Path(gsd_power).read_bytes():
            pytest.skip("from GNOME 49 on gsd-power leaves the light to gnome-shell; tests/system has a model of that")

        for kind in ("session", "system"):
            self.start_bus(kind)
        # This leaves the abstract socket, which belongs to the laptop's network namespace, and none in /tmp.
        # The number names a scratch file for the keymap, which servers in other namespaces would share.
        display = self.start_and_read("Xvfb", xvfb, f":{1000 + os.getpid() % 50000}", "-displayfd", "1",
                                      "-nolisten", "unix", "-extension", "GLX", "-screen", "0", "320x200x24")
        self.environment.update(DISPLAY=f":{display}", GSETTINGS_BACKEND="keyfile", NO_AT_BRIDGE="1")
        self._record = self.home / "written"
        self._record.touch()
        self.start_and_read("stand-ins", sys.executable, Path(__file__).with_name("stand_ins.py"), self._record)

        self.configure(dims, ambient)
        self.start("iio-sensor-proxy", sensor_proxy)
        self._power = self.start("gsd-power", gsd_power, "--verbose")
        wait_for(lambda: self.percent() is not None, 30, "gsd-power to find the panel")
        wait_for(self._sees_the_room, 30, "gsd-power to claim the sensor")

    def configure(self, dims, ambient):
        folder = self.home / ".config/glib-2.0/settings"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "new").write_text(SETTINGS.format(dims=str(dims).lower(), ambient=str(ambient).lower()))
        (folder / "new").rename(folder / "keyfile")

    def _properties(self, bus, name, call, interface, *arguments, **options):
        return run(self._send, f"--{bus}", "--print-reply=literal", f"--dest={name}", "/" + name.replace(".", "/"),
                   f"org.freedesktop.DBus.Properties.{call}", f"string:{interface}", *arguments,
                   env=self.environment, **options)

    def _number(self, bus, name, interface, key):
        time.sleep(0.05)  # each look starts a process
        reply = self._properties(bus, name, "Get", interface, f"string:{key}", status=None)
        return float(reply.stdout.split()[-1]) if reply.returncode == 0 else -1

    def _sees_the_room(self):
        """The proxy reads the sensor only while it is claimed."""
        proxy = "net.hadess.SensorProxy"
        return self._number("system", proxy, proxy, "LightLevel") == self.laptop.sensor.lux

    def percent(self):
        """Where GNOME's slider stands."""
        assert self._power.poll() is None, "gsd-power has ended"
        level = self._number("session", POWER, f"{POWER}.Screen", "Brightness")
        return level if level >= 0 else None

    def written(self):
        return [int(word) for word in self._record.read_text().split()]

    def touch(self):
        self.laptop.keyboard.press = "other"

    def choose(self, percent):
        self.laptop.pointer.move = 1
        self._properties("session", POWER, "Set", f"{POWER}.Screen", "string:Brightness", f"variant:int32:{percent}")
