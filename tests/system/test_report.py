"""`report`, and then `laptopsim --from`, give a machine of which the commands say the same."""

import json
import os
import signal

import pytest

from harness import CLASS, CONFIG, NOBODY, STATE, cli, our_mounts, repeats, wait_for
from harness_report import MACHINES, laptop_names, levels_of_lights, rebuilt, save_report, what_it_says

USB_SERIALS = [r"USB200\d"]
ROUTES = {
    "acpi-call": "[device.lcd]\nroute = 'acpi_call'\nacpi_path = '\\_SB.PCI0.GFX0.LCD'",
    "thinkpad-proc": "[device.thinkpad]\nroute = 'ibm_acpi'",
    "node": "[device.pwm]\nroute = 'node'\npath = '/sys/kernel/debug/node0/level'\nraw_range = [0, 255]",
}
EVERY_PATH = ["g4", "acpi-call", "thinkpad-proc", "node", "intel-floor", "hybrid-acpi", "desktop", "bare"]
DESK = ("--add monitor link=mst serial=7 model=Twin --add monitor link=mst serial=7 model=Twin value=20 "
        "--add usb_monitor model=generic --add keyboard_led level=1 --add lid closed=1 --add sensor lux=30").split()


def comes_back(boot, folder, serials=USB_SERIALS, daemon=False, **options):
    """Reports the present laptop, and moves the test into the rebuilt one."""
    report = save_report(folder, **options)
    before = what_it_says(serials, **options)
    laptop = rebuilt(boot, report)
    if daemon:
        start(laptop, len(before["list"]))
    assert what_it_says(serials, **options) == before
    return laptop, json.loads(report.read_text())


def start(laptop, lights):
    laptop.start()
    wait_for(lambda: len(json.loads(cli("list", "--json").stdout)) == lights, what=f"{lights} lights")


@pytest.mark.parametrize("name", [*EVERY_PATH, *repeats(*sorted(set(laptop_names()) - set(EVERY_PATH)))])
def test_each_laptop_comes_back(boot, tmp_path, name):
    laptop = boot(name, **({"count": 3} if name == "many" else {}))
    laptop.configure(ROUTES.get(name, ""))
    if os.environ.get("MEASURED"):
        cli("doctor", "--measure")
    comes_back(boot, tmp_path)
