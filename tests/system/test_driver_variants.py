"""Kernels, boot options and firmware that change what a driver's files mean."""

import json

import pytest

from harness import cli, measurements, repeats
from harness_curves import assert_rising_and_whole, start_gently, step_ratio, sweep_pwm
from harness_light import running, status, stays


@pytest.mark.parametrize("settings", ["table=default", *repeats("table=sparse", "min_nits=5", "min_nits=0")])
def test_an_oled_on_linux_7_4_reaches_its_least_nits(boot, settings):
    laptop = boot("g8b-aux", settings)
    least = laptop.panel.pwm_table()[0]
    assert least == (5000 if settings == "min_nits=5" else 1000)
    start_gently(laptop)
    assert status(laptop.panel.name)["transfer"] == "amdgpu-g8b"
    assert sweep_pwm(laptop, 1)[0] == least
    assert_rising_and_whole(laptop, 50)


@pytest.mark.parametrize("setting, remedy, no_remedy", [
    ("abmlevel=3", "amdgpu.abmlevel=0", "panel_power_savings"),
    ("panel_power_savings=3", "panel_power_savings to 0", "abmlevel")])
def test_adaptive_dimming_is_known_however_it_was_switched_on(boot, setting, remedy, no_remedy):
    laptop = boot("g4", setting)
    refusal = cli("calibrate", status=1).stderr
    assert remedy in refusal and no_remedy not in refusal
    assert json.loads(cli("doctor", "--json", status=None).stdout)["devices"][0]["panel_power_savings"] == 3
    laptop.start()
    laptop.panel.content_dimming = 30
    laptop.panel.clear()
    laptop.backlight().brightness = 50000
    assert stays(lambda: laptop.panel.write_count, 0.7) == 1
    assert "contradiction" not in status(laptop.panel.name)


@pytest.mark.repeats
def test_what_is_measured_under_abmlevel_is_not_stored(boot):
    running(boot, "", "g4", abmlevel=2, content_dimming=30, debugfs=0)
    assert measurements() == []


@pytest.mark.parametrize("settings", repeats("g4 abmlevel=0", "g4-aux abmlevel=3"))
def test_abmlevel_that_dims_nothing_is_no_problem(boot, settings):
    boot(*settings.split())
    assert json.loads(cli("doctor", "--json", status=None).stdout)["devices"][0]["panel_power_savings"] == 0


@pytest.mark.parametrize("settings", ["aux=1 max=400 hdr_luminance=96", *repeats(
    "aux=1 max=512", "aux=1 max=1023 enable_dpcd_backlight=1", "hdr_luminance=96",
    "max=400 hdr_luminance=96 enable_dpcd_backlight=0")])
def test_intels_least_duty_counts_only_where_the_panel_is_dimmed_by_pwm(boot, settings):
    laptop = running(boot, "", "intel-floor", *settings.split())
    assert step_ratio(sweep_pwm(laptop, 20), laptop.panel.max_pwm) < 1.7


@pytest.mark.parametrize("bqc", ["index-from-dimmest", "index-from-brightest"])
@pytest.mark.parametrize("bcl", ["100,50,15,30,50,75,90,100", "100,50,100,90,75,50,30,15"])
def test_bcl_in_either_order_with_an_index_from_either_end(boot, bcl, bqc):
    laptop = boot("acpi-call", bcl=bcl, bqc=bqc, raw=4)
    laptop.configure(f"[device.lcd]\nroute = 'acpi_call'\nacpi_path = '{laptop.panel.acpi_path}'")
    assert (cli("get").stdout.strip(), laptop.panel.level) == ("4", 90)
    laptop.start()
    assert (laptop.backlight("lcd").actual_brightness, laptop.panel.level) == (4, 90)
    for key, level in (("up", 100), ("down", 90), ("down", 75)):
        cli(key)
        assert laptop.panel.level == level
