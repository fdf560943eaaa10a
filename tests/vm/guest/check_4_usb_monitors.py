"""Monitors behind the kernel's own hidraw, under the service's confinement."""

import os
import struct

import pytest

from laptop import CLASS, NAME, TREE, daemon_pid, number, raw, run, settles_at, slider, status, unit, wait_until
from uhid import SET_REPORT, Device

NAMES = STUDIO, LG, GENERIC = "usb-STUDIO1", "usb-043E-9A40", "usb-GEN_7"


def studio_report(level, duration=0):
    return struct.pack("<BIH", 1, level, duration)


def lg_report(level):
    return struct.pack("<BH4x", 0, level)


def generic_report(level, contrast):
    return bytes([2, contrast, level, 9])


def studio_display():
    """Report 1 has a level from 400 to 60000, and a duration."""
    return Device("05ac:1114", "STUDIO1", "0580 0901 A101 8501 0582 0910 169001 2760EA0000 7520 9501 B142 "
                  "050F 0950 1500 26204E 7510 B142 C0", studio_report(30000, duration=500))


def lg_ultrafine():
    """Its report has no number: a level from 400 to 54000, and padding."""
    return Device("043e:9a40", "", "0580 0901 A101 0582 0910 169001 27F0D20000 7510 9501 B102 7508 9504 B101 C0",
                  lg_report(20000))


def generic_monitor():
    """Report 2 has contrast, brightness and volume, each up to 100."""
    return Device("1209:0001", "GEN-7", "0580 0901 A101 8502 0582 0912 0910 0962 1500 2564 7508 9503 B102 C0",
                  generic_report(60, contrast=75))


def no_monitor():
    """Another interface of the Studio Display, with a field like the brightness on a page of the maker's own."""
    return Device("05ac:1114", "STUDIO1", "0600FF 0901 A101 8501 0910 169001 2760EA0000 7520 9501 B142 C0",
                  struct.pack("<BI", 1, 30000))


def wait_for_monitors(*names):
    wait_until(lambda: sorted(os.listdir(TREE)), sorted([NAME, *names]))
    wait_until(lambda: [name for name in NAMES if (CLASS / name).exists()], list(names))
    assert os.listdir(CLASS) == [NAME]


def check_three_usb_monitors_are_found_set_unplugged_and_replugged(service):
    """The service is older than the first HID device, as on a machine that boots with none."""
    pid = daemon_pid()
    studio, lg, generic, other = studio_display(), lg_ultrafine(), generic_monitor(), no_monitor()
    with other.plugged_in(), studio.plugged_in(), lg.plugged_in(), generic.plugged_in():
        wait_for_monitors(*NAMES)
        assert [number(CLASS / name / "max_brightness") for name in NAMES] == [60000, 54000, 100]
        assert number(CLASS / GENERIC / "brightness") == 60
        assert SET_REPORT not in studio.requests + lg.requests + generic.requests

        generic.report = generic_report(60, contrast=40)  # by its own buttons
        for name, value in zip(NAMES, (60000, 54000, 37)):
            (CLASS / name / "brightness").write_text(str(value))
        wait_until(lambda: (studio.report, lg.report, generic.report),
                   (studio_report(60000), lg_report(54000), generic_report(37, contrast=40)))
    wait_for_monitors()

    # In another order, so that each gets another's node.
    with generic.plugged_in(), other.plugged_in(), studio.plugged_in(), lg.plugged_in():
        wait_for_monitors(*NAMES)
        run(f"backlightfs set 50% -d {STUDIO} && backlightfs set 1 -d {LG} && backlightfs set 80 -d {GENERIC}",
            "member")
        wait_until(lambda: generic.report, generic_report(80, contrast=40))
        wait_until(lambda: 400 <= struct.unpack("<xH4x", lg.report)[0] < 410)
        # Half the lightness is about a fifth of the light.
        wait_until(lambda: 9000 < struct.unpack("<xIH", studio.report)[0] < 15000)
        assert status()["problems"] == []
    wait_for_monitors()
    assert (other.requests, daemon_pid()) == ([], pid)


@pytest.mark.repeats
def check_a_glob_sets_the_panel_beside_a_usb_monitor(no_service):
    run("systemctl start backlightfs")
    with studio_display().plugged_in() as studio:
        wait_for_monitors(STUDIO)
        for value in (2, 5):
            run(f"bash -c 'echo {value} > /sys/class/backlight/*/brightness'", "member")
            assert (slider(), raw()) == (value, value)
    assert SET_REPORT not in studio.requests


def check_only_a_usb_monitor_starts_the_service(no_service):
    with no_monitor().plugged_in() as other:
        run("udevadm settle")
        settles_at(lambda: unit("ActiveState"), "inactive")
        with studio_display().plugged_in():
            wait_until(lambda: daemon_pid() != 0)
            wait_for_monitors(STUDIO)
    assert other.requests == []
