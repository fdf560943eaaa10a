"""HID devices that the kernel makes for us, and whose requests we answer."""

import contextlib
import errno
import os
import select
import struct
import threading
from pathlib import Path

from laptop import load_module, wait_until

OPEN, OUTPUT, GET_REPORT, GET_REPLY, CREATE, SET_REPORT, SET_REPLY = 4, 6, 9, 10, 11, 13, 14
BUS_USB, FEATURE, EVENT_SIZE = 3, 0, 4380


class Device:
    """Has one feature report, `report`, which starts with its id. `requests` lists all that was asked of it."""

    def __init__(self, usb_id, serial, descriptor, report):
        self.vendor, self.product = (int(part, 16) for part in usb_id.split(":"))
        self.serial, self.descriptor, self.report = serial, bytes.fromhex(descriptor), report
        self.requests = []

    @contextlib.contextmanager
    def plugged_in(self):
        if not Path("/sys/class/misc/uhid").exists():
            load_module("uhid")
        with open("/dev/uhid", "r+b", buffering=0) as kernel:
            kernel.write(struct.pack("<I128s64x64sHHII8x", CREATE, b"Test device", self.serial.encode(),
                                     len(self.descriptor), BUS_USB, self.vendor, self.product) + self.descriptor)
            unplugged = os.eventfd(0)
            firmware = threading.Thread(target=self._answer_until, args=(kernel, unplugged))
            firmware.start()
            try:
                wait_until(self._has_a_node)
                yield self
            finally:
                os.eventfd_write(unplugged, 1)
                firmware.join()
                os.close(unplugged)

    def _has_a_node(self):
        return any(path.read_bytes() == self.descriptor
                   for path in Path("/sys/class/hidraw").glob("*/device/report_descriptor"))

    def _answer_until(self, kernel, unplugged):
        while unplugged not in select.select([kernel, unplugged], [], [])[0]:
            event = kernel.read(EVENT_SIZE)
            kind, serial, report_id, report_type, size = struct.unpack_from("<IIBBH", event)
            if kind in (OPEN, OUTPUT, GET_REPORT, SET_REPORT):
                self.requests.append(kind)
            known = (report_id, report_type) == (self.report[0], FEATURE)
            if kind == GET_REPORT:
                error = 0 if known else errno.EIO
                kernel.write(struct.pack("<IIHH", GET_REPLY, serial, error, len(self.report)) + self.report)
            elif kind == SET_REPORT:
                error = 0 if known and size == len(self.report) else errno.EIO
                if not error:
                    self.report = event[12:12 + size]
                kernel.write(struct.pack("<IIH", SET_REPLY, serial, error))
