"""/sys/class/backlight on a machine with displays to add or hide."""

import ctypes
import os
import shutil
import signal
import sys

import pytest

from harness import CLASS, cli, mounts, run, wait_for
from harness_light import reload, running

HIDE = "[device.nvidia_0]\nhide = true"
DOCK = {"amdgpu_bl0", "ddc-DP-1", "ddc-DP-2", "ddc-HDMI-A-1"}


def listed():
    return os.listdir(CLASS)


def over_sys():
    return [path for path, kind in mounts() if kind == "fuse.backlightfs" and path.startswith("/sys/")]


def docked(boot):
    laptop = running(boot, "[defaults]\nlisted = true", "dock")
    wait_for(lambda: DOCK <= set(listed()))
    return laptop


def print_udev_backlights():
    udev, pointer = ctypes.CDLL("libudev.so.1"), ctypes.c_void_p

    def call(name, result, *arguments):
        function = getattr(udev, f"udev_{name}")
        function.restype = result
        value = function(*arguments)
        return pointer(value) if result is pointer and value else value
    context = call("new", pointer)
    scan = call("enumerate_new", pointer, context)
    call("enumerate_add_match_subsystem", None, scan, b"backlight")
    call("enumerate_scan_devices", None, scan)
    entry = call("enumerate_get_list_entry", pointer, scan)
    while entry:
        device = call("device_new_from_syspath", pointer, context, call("list_entry_get_name", ctypes.c_char_p, entry))
        print(call("device_get_sysname", ctypes.c_char_p, device).decode(),
              call("device_get_sysattr_value", ctypes.c_char_p, device, b"brightness").decode())
        entry = call("list_entry_get_next", pointer, entry)


def test_with_nothing_to_add_or_hide_the_class_is_the_kernels(boot):
    running(boot)
    assert over_sys() and str(CLASS) not in over_sys()


def test_monitors_are_added_after_the_panel_and_real_devices_stay_links(boot):
    laptop = docked(boot)
    assert listed()[0] == "amdgpu_bl0" and any(name.startswith("ddcci") for name in listed())
    assert (CLASS / "amdgpu_bl0").is_symlink() and str((CLASS / "amdgpu_bl0").resolve()).startswith("/sys/devices/")
    cli("set", "1234")
    assert laptop.backlight().brightness == 1234


def test_libudev_still_finds_the_panel_with_the_corrected_value(boot):
    docked(boot).backlight().brightness = 1234
    assert "amdgpu_bl0 1234" in run(sys.executable, __file__).stdout.splitlines()


@pytest.mark.parametrize("command", [["brightnessctl", "set", "100%"], ["light", "-S", "100"]])
def test_a_client_with_no_device_named_gets_the_panel(boot, command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    laptop = docked(boot)
    run(*command)
    assert laptop.backlight().brightness == 62451 and laptop["DP-1"].set_count == 0


def test_a_hidden_device_vanishes_and_returns_on_reload(boot):
    laptop = running(boot, HIDE, "hybrid-nvidia")
    assert listed() == ["amdgpu_bl0"] and not (CLASS / "nvidia_0").exists()
    reload(laptop, "")
    wait_for(lambda: sorted(listed()) == ["amdgpu_bl0", "nvidia_0"] and str(CLASS) not in over_sys())
    reload(laptop, HIDE)
    wait_for(lambda: listed() == ["amdgpu_bl0"] and not any("nvidia_0" in path for path in over_sys()))


def test_a_display_on_another_route_is_added(boot):
    laptop = boot("node")
    laptop.configure(f'[device.lcd]\nroute = "node"\npath = "{laptop.panel.path}"\nraw_range = [0, 255]')
    laptop.start()
    light = laptop.backlight("lcd")
    light.brightness = light.max_brightness
    assert listed() == ["lcd"] and laptop.panel.raw == 255


def test_a_real_device_that_arrives_under_the_view_is_listed_and_corrected(boot):
    laptop = docked(boot)
    panel = laptop.add("linear")
    wait_for(lambda: panel.name in listed() and laptop.backlight(panel.name).scale == "non-linear")


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL, "detach"])
def test_the_kernels_class_returns(boot, ending):
    laptop = docked(boot)
    cli("detach") if ending == "detach" else laptop.daemons[0].stop(ending)
    wait_for(lambda: over_sys() == [])
    assert not any(name.startswith("ddc-") for name in listed())
    laptop.backlight().brightness = 5000
    assert laptop.panel.raw == 5000


if __name__ == "__main__":
    print_udev_backlights()
