"""`calibrate`, on drivers that the product has no model for."""

import os
import signal
import subprocess

import pytest

from harness import BACKLIGHTFS, cli, measurements, wait_for
from harness_curves import assert_even, assert_rising_and_whole, sweep_pwm
from harness_light import status


@pytest.mark.parametrize("seed", range(int(os.environ.get("BACKLIGHTFS_SEEDS", 10))))
def test_random_transfers(boot, seed):
    top = [65535, 255, 1023, 19200, 400000][seed % 5]
    laptop = boot("random", seed=seed, max=top, read_back="16bit" if top == 255 else "live")
    before = laptop.panel.pwm
    cli("calibrate")
    assert laptop.panel.pwm == before
    laptop.panel.clear()
    laptop.start()
    assert laptop.panel.write_count == 0
    assert_rising_and_whole(laptop, 1000)
    assert_even(laptop)


@pytest.mark.parametrize("knots, finding", [
    ("0:0,100:40000,101:9000,255:65535", "Dip: raw 100 is brighter than raw 101"),
    ("0:0,100:30000,150:30000,255:65535", "Plateau: raw 100 to 150"),
    ("0:0,200:65535,255:65535", "Dead end: raw 200 to 255"),
    ("0:0,240:65535,241:0,255:0", "Blanking: raw 241 to 255"),
    ("0:0,255:65535", "No fault found")])
def test_what_it_reports(boot, knots, finding):
    boot("random", max=255, knots=knots, read_back="16bit")
    result = cli("calibrate")
    assert finding in result.stdout
    assert "Measuring: 100%" in result.stderr


def test_a_driver_that_runs_backwards(boot):
    laptop = boot("random", max=1000, knots="0:65535,1000:0")
    cli("calibrate")
    laptop.start()
    assert_rising_and_whole(laptop)


@pytest.mark.parametrize("model, settings", [
    ("g3", {"table": "sparse"}), ("g5", {}), ("g4-aux", {}), ("g4", {"read_back": "failing"}),
    ("g4", {"read_back": "constant"})])
def test_amdgpu(boot, model, settings):
    laptop = boot(model, **settings)
    cli("calibrate")
    laptop.start()
    assert_rising_and_whole(laptop)


def test_an_overflow_that_keeps_its_low_bits_counts_as_dark(boot):
    laptop = boot("g5", overflow="wrap")
    cli("calibrate")
    laptop.start()
    assert sweep_pwm(laptop, 1) == [6023, 65535]


def test_a_read_back_that_lags(boot):
    laptop = boot("random", max=255, faults="dip,blank_top", lag_ms=17, lag_mode="frame")
    cli("calibrate")
    laptop.start()
    assert_rising_and_whole(laptop, 255)


def test_beside_a_running_daemon_which_takes_the_result(boot):
    laptop = boot("random", faults="dip,reversal")
    laptop.start()
    before = laptop.panel.pwm
    cli("calibrate")
    wait_for(lambda: status(laptop.panel.name)["transfer_origin"] == "calibrated")
    assert laptop.panel.pwm == before
    assert_rising_and_whole(laptop)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interruption_puts_the_light_back(boot, number):
    laptop = boot("random", write_delay_ms=2)
    before = laptop.panel.pwm
    with subprocess.Popen([BACKLIGHTFS, "calibrate"], stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: laptop.panel.write_count > 20)
        process.send_signal(number)
        assert "nothing was stored" in process.stderr.read()
    assert process.returncode != 0
    assert (laptop.panel.pwm, measurements()) == (before, [])


@pytest.mark.parametrize("settings, cause", [
    ({"read_back": "constant"}, "stays the same"), ({"read_back": "failing"}, "Input/output error"),
    ({"write_error": "EIO"}, "Input/output error"), ({"display_on": 0}, "is off")])
def test_what_cannot_be_measured_is_not_stored(boot, settings, cause):
    laptop = boot("random", **settings)
    before = laptop.panel.pwm
    assert cause in cli("calibrate", status=1).stderr
    assert (laptop.panel.pwm, measurements()) == (before, [])


def test_it_keeps_to_raw_range(boot):
    laptop = boot("random", max=255)
    laptop.configure(f"[device.{laptop.panel.name}]\nraw_range = [20, 200]")
    cli("calibrate")
    raws = [write.raw for write in laptop.panel.write_log()]
    assert (min(raws), max(raws)) == (20, 200)


@pytest.mark.parametrize("model", ["g2", "linear"])
def test_a_raw_range_outside_the_drivers_is_refused(boot, model):
    laptop = boot(model)
    laptop.configure(f"[device.{laptop.panel.name}]\nraw_range = [70000, 80000]")
    for command in (["calibrate"], ["set", "50%"], ["curve"]):
        assert "raw_range" in cli(*command, status=2).stderr
    assert "raw_range" in cli("doctor", "--measure", status=None).stdout
    assert laptop.panel.write_count == 0


def test_a_dark_top_that_nobody_calibrated_is_left_again(boot):
    laptop = boot("random", max=1000, knots="0:0,950:62258,951:0,1000:0")
    laptop.start()
    laptop.backlight().brightness = 1000
    wait_for(lambda: laptop.panel.pwm > 50000)
    assert "calibrate" in cli("status").stdout
    assert laptop.backlight().brightness == 1000
    assert min(sweep_pwm(laptop, 200)) > 0
