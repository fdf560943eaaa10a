"""`report`, and then `laptopsim --from`, give a machine of which the commands say the same."""

import itertools
import json
import select
import signal
import subprocess
from pathlib import Path

import pytest

from harness import (BACKLIGHTFS, CLASS, CONFIG, CONTROLS, MOUNT, NOBODY, STATE, Device, cli, our_mounts, repeats,
                     wait_for)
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


def comes_back(boot, folder, serials=USB_SERIALS, daemon=False, curves=True, **options):
    """Reports the present laptop, and moves the test into the rebuilt one."""
    report = save_report(folder, **options)
    before = what_it_says(serials, curves, **options)
    laptop = rebuilt(boot, report)
    if daemon:
        start(laptop, len(before["list"]))
    assert what_it_says(serials, curves, **options) == before
    return laptop, json.loads(report.read_text())


def start(laptop, lights):
    laptop.start()
    wait_for(lambda: len(json.loads(cli("list", "--json").stdout)) == lights, what=f"{lights} lights")


@pytest.mark.parametrize("name", [*EVERY_PATH, *repeats(*sorted(set(laptop_names()) - set(EVERY_PATH)))])
def test_each_laptop_comes_back(boot, tmp_path, name):
    laptop = boot(name, **({"count": 3} if name == "many" else {}))
    laptop.configure(ROUTES.get(name, ""))
    comes_back(boot, tmp_path)


@pytest.mark.parametrize("words", [
    "linear " + " ".join(DESK),
    "desktop link=hdmi doubled_address=1 reply_ms=80 --add monitor ddcci=1",
    "linear --add applesmc --add sensor channels=raw label=lid-display --add sensor usb=1 --add keyboard_led leds=3",
    *repeats("desktop link=passive --add monitor link=hdmi asleep=1",
             "desktop link=nvidia gpu=nvidia --add monitor link=unreported gpu=nvidia",
             "desktop unsupported=1 --add monitor link=empty-port",
             "linear --add usb_monitor --add usb_monitor model=ultrafine --add usb_monitor model=mouse "
             "--add usb_monitor model=xdr short_replies=-1 --add usb_monitor error=EPIPE",
             "linear --add usb_monitor serial=USB2000 --add usb_monitor serial=USB2000 value=900",
             "linear --add sensor error=EBUSY",
             "linear --add sensor garbage=12abc channels=colour decoys=1",
             "linear least_duty=50 aux=1 hdr_luminance=96 max=400",
             "linear sysfs=0",
             "linear read_back=failing",
             "acpi bcl=100,50,100,80,30,5 --add acpi_call",
             "g6 table=sparse --add acpi_call",
             "g4 curve=0 panel_power_savings=2",
             "g3 display_on=0")], ids=lambda words: words.replace(" --add ", "+")[:60])
def test_added_devices_and_faults_come_back(boot, tmp_path, words):
    boot(*words.split())
    comes_back(boot, tmp_path)


def test_a_calibrated_transfer_and_the_settings_come_back_on_another_kernel(boot, tmp_path):
    laptop = boot("random", "--kernel", "5.10.7-odd", max=255, seed=3)
    laptop.configure('# Mine.\n[defaults]\ncurve = "gamma"  # steep\ngamma = 3\n\n[device.gone]\nhide = true\n'
                     "[stepped]\ndim_after_ms = 5000")
    cli("calibrate")
    laptop, _ = comes_back(boot, tmp_path)
    facts = json.loads(cli("doctor", "--json").stdout)
    assert (facts["kernel"], facts["displays"][0]["transfer_origin"]) == ("5.10.7-odd", "calibrated")
    assert any("line 9" in note or ":9:" in note for note in facts["unused"]), facts["unused"]


def test_a_faulty_configuration_fails_on_the_same_line(boot, tmp_path):
    boot("linear").configure('# One\n# Two\n[defaults]\npolicy = "lerned"')
    report, before = save_report(tmp_path), cli("list", status=2).stderr
    rebuilt(boot, report)
    assert ":4:" in before and cli("list", status=2).stderr == before


@pytest.mark.parametrize("uid", [None, NOBODY], ids=["root", "user"])
def test_under_a_daemon_it_describes_the_kernels_devices_and_moves_nothing(boot, tmp_path, uid):
    laptop = boot("g4", "--add", "linear", "name=extra", "--add", "monitor", "value=30", "--add", "monitor", "link=mst",
                  "--add", "usb_monitor", "--add", "keyboard_led")
    laptop.configure("[device.amdgpu_bl0]\nmax_brightness = 100\n[device.extra]\nhide = true\n"
                     "[device.ddc-DP-1]\nmax_brightness = 10")
    start(laptop, 5)
    wait_for(lambda: json.loads(cli("status", "--json").stdout)["displays"][0]["transfer_origin"] == "measured")
    laptop.panel.clear()
    mounts = our_mounts()
    files = json.loads(cli("report", uid=uid).stdout)["files"]
    assert files[f"{(CLASS / 'amdgpu_bl0').resolve()}/max_brightness"] == str(laptop.panel.max_raw)
    assert "/sys/class/backlight/extra" in files and "/sys/class/backlight/ddc-DP-1" not in files
    assert (laptop.panel.write_count, laptop.monitor.set_count, laptop.usb.set_count) == (0, 0, 0)
    assert our_mounts() == mounts and laptop.monitor.violations == ""
    comes_back(boot, tmp_path, daemon=True, uid=uid)


def test_it_keeps_a_monitors_timing_while_the_daemon_writes_to_it(boot):
    laptop = boot("desktop", contrast=40)
    start(laptop, 1)
    with subprocess.Popen([BACKLIGHTFS, "report"], stdout=subprocess.PIPE) as reporting:
        for level in itertools.takewhile(lambda _: not select.select([reporting.stdout], [], [], 0.02)[0],
                                         itertools.cycle([20, 80])):
            laptop.served("ddc-DP-1").brightness = level
        bus = json.load(reporting.stdout)["i2c"][laptop.monitor.node]
    assert laptop.monitor.set_count > 0 and laptop.monitor.violations == Device(CONTROLS).stray_i2c == ""
    assert (bus["brightness"]["max"], bus["contrast"]["current"]) == (100, 40)


def test_a_pause_and_a_curve_that_was_chosen_at_run_time_come_back(boot, tmp_path):
    laptop = boot("linear")
    daemon = laptop.start()
    cli("pause")
    laptop.served().control.curve = "linear"
    daemon.stop()
    start(laptop, 1)
    comes_back(boot, tmp_path, daemon=True)
    [light] = json.loads(cli("status", "--json").stdout)["displays"]
    assert (light["paused"], light["curve"]) == (True, "linear")


def test_root_needs_no_answer_from_a_daemon(boot):
    daemon = boot("linear").start()
    daemon.process.send_signal(signal.SIGSTOP)
    report = json.loads(cli("report").stdout)
    assert "the daemon's status: it does not answer" in report["missing"] and len(report["backlights"]) == 1


def test_it_writes_nothing_even_where_opening_a_route_would(boot):
    laptop = boot("acpi-call", "--add", "amdgpu", bqc="index-from-brightest", raw=2)
    laptop.configure(ROUTES["acpi-call"])
    config = CONFIG.read_text()
    cli("report")
    assert (laptop.panel.write_count, laptop["amdgpu_bl0"].write_count) == (0, 0)
    assert CONFIG.read_text() == config and list(STATE.iterdir()) == []


def test_a_user_is_told_what_needs_root(boot, tmp_path):
    boot("g4", "--add", "acpi_call", "--add", "monitor", "--add", "usb_monitor", "--add", "lid")
    assert "root" not in cli("report").stderr
    done = cli("report", uid=NOBODY)
    missing = [what for what in json.loads(done.stdout)["missing"] if what.endswith("without root")]
    for word in ("debugfs", "acpi_call", "/dev/i2c-", "/dev/hidraw0", "lid"):
        assert any(word in what and what in done.stderr for what in missing), word
    comes_back(boot, tmp_path, uid=NOBODY, curves=False)


@pytest.mark.repeats
def test_a_sensor_that_hangs_is_reported_so(boot, tmp_path):
    boot("bare", "--add", "sensor", "hang=1")
    rebuilt(boot, save_report(tmp_path))
    assert json.loads(cli("doctor", "--json").stdout)["sensor"]["state"] == "hangs"


def test_the_rebuilt_machine_can_be_worked(boot, tmp_path):
    boot("linear", *DESK)
    laptop = rebuilt(boot, save_report(tmp_path), "--add", "monitor", "link=hdmi")
    start(laptop, 6)
    cli("set", "-d", "ddc-DP-1", "90%")
    cli("set", "-d", next(MOUNT.glob("usb-*")).name, "0")
    wait_for(lambda: (laptop.monitor.value, laptop.hidraw0.reports.split("\n")[1]) == (90, "03 00 00"))
    assert json.loads(cli("status", "--json").stdout)["lid"] == "closed"
    laptop.lid.closed = 0
    Device(CONTROLS).file = f"{Path('/sys/bus/iio/devices/iio:device0').resolve()}/in_illuminance_input 9000"
    assert json.loads(cli("doctor", "--json").stdout)["sensor"]["lux"] == 9000


@pytest.mark.parametrize("path", sorted(MACHINES.glob("*.json")), ids=lambda path: path.stem)
def test_a_reported_machine_has_its_levels(boot, path):
    rebuilt(boot, path)
    found = levels_of_lights()
    expected = json.loads(path.read_bytes()).get("expected")
    assert found == expected, f'if it is right, add "expected": {json.dumps(found)}'
