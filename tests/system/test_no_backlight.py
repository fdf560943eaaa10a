"""A built-in panel for which the kernel has no backlight device."""

import json
import os

import pytest

from harness import cli, run, wait_for
from harness_light import running, status
from test_monitors import DP1, served


def pretend(tmp_path, options="quiet", configuration="# CONFIG_DRM_LUMINANCE is not set"):
    """Gives the laptop these boot options and this kernel configuration."""
    if not os.path.isdir("/boot"):
        pytest.skip("there is no /boot to cover")
    (tmp_path / "cmdline").write_text(f"ro {options} -- nomodeset\n")
    run("mount", "--bind", tmp_path / "cmdline", "/proc/cmdline")
    run("mount", "-t", "tmpfs", "boot", "/boot")
    with open(f"/boot/config-{os.uname().release}", "w") as file:
        file.write(f"CONFIG_DRM=y\n{configuration}\n")


def cause():
    """What `doctor` says, which must be the same in each of its forms."""
    said = [each for each in json.loads(cli("doctor", "--json").stdout)["problems"] if each.startswith("No backlight")]
    for form in ([], ["--verbose"]):
        words = " ".join(cli("doctor", *form).stdout.split())
        assert all(each in words for each in said)
    return " ".join(said)


def test_monitors_and_keyboards_are_served_all_the_same(boot, tmp_path):
    laptop = running(boot, "", "linear", "sysfs=0", "--add", "monitor", "--add", "keyboard_led")
    pretend(tmp_path, configuration="CONFIG_DRM_LUMINANCE=y")
    served(laptop, DP1)
    cli("set", "30%")
    cli("set", "2", "-d", "keyboard")
    wait_for(lambda: (laptop.monitor.value, laptop.led.level) == (30, 2))
    assert "CONFIG_DRM_LUMINANCE" in cause() and "All is well" not in cli("doctor").stdout
    assert (status()["problems"], laptop.panel.write_count) == ([], 0) and "warning" not in laptop.daemons[0].log


@pytest.mark.parametrize("machine, settings, expected", [
    ("linear sysfs=0", {"configuration": "CONFIG_DRM_LUMINANCE=y"}, "eDP-1. Most likely the kernel is built with"),
    ("linear sysfs=0", {"options": "acpi_backlight=video acpi_backlight=none"}, "option acpi_backlight=none rules"),
    ("linear sysfs=0 gpu=nvidia", {}, "NVIDIA's closed driver"),
    ("linear sysfs=0 --add linear name=appletb_backlight parent=platform connector=none", {}, "in turn"),
    ("bare", {"options": "nomodeset"}, "option nomodeset keeps"),
    ("desktop --add power", {"options": "i915.modeset=0"}, "option i915.modeset=0 keeps")])
def test_doctor_names_the_likely_cause(boot, tmp_path, machine, settings, expected):
    boot(*machine.split())
    pretend(tmp_path, **settings)
    said = cause()
    assert expected in said and "; or " not in said


def test_a_gpu_with_no_driver(boot, tmp_path):
    boot("desktop", "--add", "power")
    pretend(tmp_path)
    (tmp_path / "pci/0000:00:02.0").mkdir(parents=True)
    (tmp_path / "pci/0000:00:02.0/class").write_text("0x030000\n")
    run("mount", "--bind", tmp_path / "pci", "/sys/bus/pci/devices")
    assert "the GPU 0000:00:02.0 has no driver" in cause()


@pytest.mark.parametrize("machine", ["linear", "desktop", "thinkpad-proc"])
def test_nothing_is_said_where_nothing_is_missing(boot, tmp_path, machine):
    laptop = boot(machine)
    laptop.configure('[device.panel]\nroute = "ibm_acpi"' if machine == "thinkpad-proc" else "")
    pretend(tmp_path, "acpi_backlight=vendor", "CONFIG_DRM_LUMINANCE=y")
    assert cause() == ""
