"""As much of gnome-session, mutter, logind, polkit and udevd as gsd-power and iio-sensor-proxy need.

    stand_ins.py FILE [--real-mutter]

It prints a line once it is ready, and adds each brightness that logind is asked for to FILE.
"""

import os
import socket
import struct
import sys
import time
from pathlib import Path

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from dbus.service import method, signal
from gi.repository import GLib


class Service(dbus.service.Object):
    PROPERTIES = {}

    def __init__(self, bus, name, path):
        super().__init__(dbus.service.BusName(name, bus), path)

    @method(dbus.PROPERTIES_IFACE, "s", "a{sv}")
    def GetAll(self, interface):
        return self.PROPERTIES

    @method(dbus.PROPERTIES_IFACE, "ssv")
    def Set(self, interface, name, value):
        pass


class SessionManager(Service):
    NAME = "org.gnome.SessionManager"
    PROPERTIES = {"SessionIsActive": True, "InhibitedActions": dbus.UInt32(0)}

    @method(NAME, "ss", "o")
    def RegisterClient(self, application, startup):
        return "/org/gnome/SessionManager/Client1"


class DisplayConfig(Service):
    NAME = "org.gnome.Mutter.DisplayConfig"
    PROPERTIES = {"PowerSaveMode": 0, "HasExternalMonitor": False}

    @method(NAME, "", "ua(uxiiiiiuaua{sv})a(uxiausauaua{sv})a(uxuudu)ii")
    def GetResources(self):
        """No outputs: gsd-power finds the panel in sysfs."""
        return 1, [], [], [], 4096, 4096


class IdleMonitor(Service):
    """Reads the laptop's evdev nodes as mutter does, so that one event is input to both GNOME and the daemon."""

    NAME = "org.gnome.Mutter.IdleMonitor"

    def __init__(self, bus):
        super().__init__(bus, self.NAME, "/org/gnome/Mutter/IdleMonitor/Core")
        self._input_at = time.monotonic()
        self._last_watch = 0
        self._idle_watches, self._fired, self._active_watches = {}, set(), set()
        for node in Path("/dev/input").glob("event*"):
            GLib.io_add_watch(os.open(node, os.O_RDONLY | os.O_NONBLOCK), 0, GLib.IO_IN, self._on_input)
        GLib.timeout_add(100, self._on_tick)

    def _on_input(self, descriptor, _):
        os.read(descriptor, 4096)
        self._input_at = time.monotonic()
        self._fired.clear()
        while self._active_watches:
            self.WatchFired(self._active_watches.pop())
        return True

    def _on_tick(self):
        for watch, ms in self._idle_watches.items():
            if watch not in self._fired and self.GetIdletime() >= ms:
                self._fired.add(watch)
                self.WatchFired(watch)
        return True

    @method(NAME, "", "t")
    def GetIdletime(self):
        return int(1000 * (time.monotonic() - self._input_at))

    @method(NAME, "t", "u")
    def AddIdleWatch(self, ms):
        self._last_watch += 1
        self._idle_watches[self._last_watch] = ms
        return self._last_watch

    @method(NAME, "", "u")
    def AddUserActiveWatch(self):
        self._last_watch += 1
        self._active_watches.add(self._last_watch)
        return self._last_watch

    @method(NAME, "u")
    def RemoveWatch(self, watch):
        self._idle_watches.pop(watch, None)
        self._active_watches.discard(watch)

    @signal(NAME, "u")
    def WatchFired(self, watch):
        pass


class IdleMonitors(Service):
    @method("org.freedesktop.DBus.ObjectManager", "", "a{oa{sa{sv}}}")
    def GetManagedObjects(self):
        return {"/org/gnome/Mutter/IdleMonitor/Core": {IdleMonitor.NAME: {}}}


class LoginManager(Service):
    @method("org.freedesktop.login1.Manager", "ssss", "h")
    def Inhibit(self, what, who, why, mode):
        with open(os.devnull) as nothing:
            return dbus.types.UnixFd(nothing)


class LoginSession(Service):
    @method("org.freedesktop.login1.Session", "ssu")
    def SetBrightness(self, subsystem=None, name=None, value=None):
        # gsd-power begins with a call that has no arguments, to see whether the method exists.
        if subsystem != "backlight":
            raise dbus.DBusException("no such device", name="org.freedesktop.DBus.Error.InvalidArgs")
        with open(sys.argv[1], "a") as record:
            print(int(value), file=record)
        Path("/sys/class/backlight", name, "brightness").write_text(str(int(value)))


class Authority(Service):
    """Newer versions of iio-sensor-proxy ask before they let a program claim the sensor."""

    @method("org.freedesktop.PolicyKit1.Authority", "(sa{sv})sa{ss}us", "(bba{ss})")
    def CheckAuthorization(self, subject, action, details, flags, cancellation):
        return True, False, {}


def act_as_udevd():
    """Tags the sensor as iio-sensor-proxy's rule does, and passes on the events that make GNOME read the light anew."""
    Path("/run/udev/data").mkdir(parents=True)
    Path("/run/udev/control").touch()  # without it libudev does not listen
    for number in Path("/sys/bus/iio/devices").glob("*/dev"):
        Path(f"/run/udev/data/c{number.read_text().strip()}").write_text("I:1\nE:IIO_SENSOR_PROXY_TYPE=iio-poll-als\n")

    uevent_protocol, kernel_group, udev_group = 15, 1, 2
    magic, backlight_hash, header_size = 0xfeedcafe, 0xc370b302, 40  # listeners filter by the subsystem's MurmurHash2
    events = socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, uevent_protocol)
    events.bind((0, kernel_group))

    def pass_on(*_):
        properties = events.recv(8192).partition(b"\0")[2]
        if b"SUBSYSTEM=backlight\0" in properties:
            header = b"libudev\0" + struct.pack("!I", magic) + struct.pack(
                "=3I", header_size, header_size, len(properties)) + struct.pack("!4I", backlight_hash, 0, 0, 0)
            try:
                events.sendto(header + properties, (0, udev_group))
            except ConnectionRefusedError:  # said of the kernel's copy; the group has had its own
                pass
        return True
    GLib.io_add_watch(events.fileno(), 0, GLib.IO_IN, pass_on)


def main():
    DBusGMainLoop(set_as_default=True)
    session, system = dbus.SessionBus(), dbus.SystemBus()
    SessionManager(session, SessionManager.NAME, "/org/gnome/SessionManager")
    if "--real-mutter" not in sys.argv:
        DisplayConfig(session, DisplayConfig.NAME, "/org/gnome/Mutter/DisplayConfig")
        IdleMonitors(session, IdleMonitor.NAME, "/org/gnome/Mutter/IdleMonitor")
        IdleMonitor(session)
    LoginManager(system, "org.freedesktop.login1", "/org/freedesktop/login1")
    LoginSession(system, "org.freedesktop.login1", "/org/freedesktop/login1/session/auto")
    Authority(system, "org.freedesktop.PolicyKit1", "/org/freedesktop/PolicyKit1/Authority")
    act_as_udevd()
    print("ready", flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    main()
