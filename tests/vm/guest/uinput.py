"""Input devices that the kernel makes for us."""

import contextlib
import fcntl
import struct
from pathlib import Path

from laptop import run

EV_KEY, EV_SW = 1, 5
KEY_A, KEY_BRIGHTNESSDOWN = 30, 224
SW_LID = 0


@contextlib.contextmanager
def plugged_in(kind, code):
    """A device with one key or switch."""
    set_event_bit, setup, create = 0x40045564, 0x405c5503, 0x5501
    set_code_bit = {EV_KEY: 0x40045565, EV_SW: 0x4004556d}[kind]
    if not Path("/sys/class/misc/uinput").exists():
        run("modprobe uinput")
    with open("/dev/uinput", "wb", buffering=0) as device:
        fcntl.ioctl(device, set_event_bit, kind)
        fcntl.ioctl(device, set_code_bit, code)
        fcntl.ioctl(device, setup, struct.pack("4H80sI", 3, 1, 1, 1, b"Test device", 0))
        fcntl.ioctl(device, create)
        yield device


def report(kind, code, value):
    """An event and its SYN_REPORT."""
    return struct.pack("16xHHi24x", kind, code, value)


def press(keyboard, key, times=1):
    keyboard.write((report(EV_KEY, key, 1) + report(EV_KEY, key, 0)) * times)


def set_lid(lid, closed):
    lid.write(report(EV_SW, SW_LID, closed))
