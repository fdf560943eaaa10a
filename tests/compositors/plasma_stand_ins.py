"""As much of plasmashell, polkit and udevd as powerdevil and iio-sensor-proxy need.

    plasma_stand_ins.py FILE      prints a line once it is ready, and adds to FILE a line for each OSD that is asked for
"""

import sys

import dbus
import dbus.lowlevel
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

from stand_ins import Authority, act_as_udevd


def note_osd(bus, message):
    if message.get_interface() != "org.kde.osdService":
        return dbus.lowlevel.HANDLER_RESULT_NOT_YET_HANDLED
    with open(sys.argv[1], "a") as record:
        print(message.get_member(), file=record)
    bus.send_message(dbus.lowlevel.MethodReturnMessage(message))
    return dbus.lowlevel.HANDLER_RESULT_HANDLED


def main():
    DBusGMainLoop(set_as_default=True)
    session = dbus.SessionBus()
    session.add_message_filter(note_osd)
    session.request_name("org.kde.plasmashell")
    Authority(dbus.SystemBus(), "org.freedesktop.PolicyKit1", "/org/freedesktop/PolicyKit1/Authority")
    act_as_udevd()
    print("ready", flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    main()
