"""What the read-back shows is believed and acted on, however late it comes; all with no configuration."""

import os
import random
import re
import signal
import time

import pytest

from harness import STATE, cli, measurements, repeats, wait_for
from harness_curves import assert_rising_and_whole, sweep_pwm
from harness_light import at_rest, status, stays

SEED = int(os.environ.get("BACKLIGHTFS_SEED", 1))


def stored(kind):
    return list(STATE.glob(f"*.{kind}-*"))


def origin(laptop):
    return status(laptop.panel.name)["transfer_origin"]


def seeded_lags():
    """One lag from each fifth of a second, each on another generation."""
    dice = random.Random(SEED)
    models = dice.sample(["g2", "g3", "g4", "g5", "g6", "g7", "g8", "g9", "g8b-aux"], 5)
    return [f"{model} lag_ms={dice.randint(200 * fifth, 200 * fifth + 200)} debugfs={dice.randrange(2)}"
            for fifth, model in enumerate(models)]


@pytest.mark.parametrize("settings", ["g2 lag_ms=300", *repeats("g5 lag_ms=1000 debugfs=0", *seeded_lags())])
def test_the_slider_rises_at_any_lag_and_is_whole_once_that_has_gone(boot, settings):
    laptop = boot(*settings.split())
    before = laptop.panel.pwm
    daemon = laptop.start()
    assert laptop.panel.pwm == before
    pwm = sweep_pwm(laptop, 50)
    assert pwm == sorted(pwm) and laptop.panel.lowest_pwm > 0
    daemon.stop()
    laptop.panel.lag_ms = 0
    laptop.start()
    assert_rising_and_whole(laptop, 50)


def test_a_late_read_back_is_measured_again_only_once_it_is_prompt(boot):
    laptop = boot("g4", lag_ms=600)
    laptop.start()
    laptop.panel.clear()
    laptop.backlight().brightness = 50000
    assert stays(lambda: laptop.panel.write_count, 1.5) == 1
    assert (origin(laptop), stored("transfer")) == ("unmeasured", [])
    laptop.panel.lag_ms = 0

    def measured_after_a_write():
        # On a busy machine one write may not show the read-back to be prompt.
        laptop.backlight().brightness = 70000 - laptop.backlight().brightness
        time.sleep(0.8)
        return origin(laptop) == "measured"
    wait_for(measured_after_a_write)
    at_rest(laptop)
    assert_rising_and_whole(laptop, 50)


def test_a_starved_measurement_is_not_stored_and_is_made_again_unasked(boot):
    laptop = boot("g8", table="sparse", debugfs=0, write_delay_ms=3)
    daemon = laptop.start(wait=False)
    wait_for(lambda: laptop.panel.write_count > 12)
    daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(1.5)
    laptop.panel.write_delay_ms = 0
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait_until_ready()
    assert stored("transfer") == []
    wait_for(lambda: origin(laptop) == "measured")
    at_rest(laptop)
    assert_rising_and_whole(laptop, 50)


@pytest.mark.repeats
def test_a_coarse_measurement_is_made_once_more_and_then_kept(boot):
    laptop = boot("g8", table="sparse", debugfs=0, write_delay_ms=15)
    measured = []
    for _ in range(3):
        laptop.panel.clear()
        laptop.start().stop()
        measured.append(laptop.panel.write_count > 0)
    assert measured == [True, True, False]


def test_a_scrambled_survey_that_an_earlier_release_stored_is_not_used(boot):
    laptop = boot("g2")
    laptop.start().stop()
    [path] = stored("transfer")
    head = re.sub(r'(?m)^name = ".*"', 'name = "measured"', path.read_text().partition("[firmware]")[0])
    rows = [(312, 32840), (7806, 62596), (15612, 32840), (31225, 6023), (62451, 32899)]
    path.write_text(head + "[segments]\nrows = '''\n" + "".join(f"{x} {x} {y} {y}\n" for x, y in rows) + "'''\n")
    laptop.panel.display_on = 0
    daemon = laptop.start()
    pwm = sweep_pwm(laptop, 20)
    assert pwm == sorted(pwm) and "warning" not in daemon.log
    daemon.stop()
    laptop.panel.display_on = 1
    laptop.start()
    assert status(laptop.panel.name)["transfer"] == "amdgpu-g2"


@pytest.mark.repeats
def test_calibrate_waits_for_a_late_read_back(boot):
    laptop = boot("linear", knots="0:0,4:40000,5:9000,7:65535", lag_ms=300, read_back="16bit")
    assert "Dip: raw 4 is brighter than raw 5" in cli("calibrate").stdout
    laptop.start()
    assert_rising_and_whole(laptop, 7)


@pytest.mark.parametrize("knots, percent, least, settings", [
    ("0:0,900:60000,901:3000,1000:9000", 100, 55000, {}),
    ("0:0,600:39321,601:0,700:0,701:45940,1000:65535", 85, 35000, {}),
    *[pytest.param(*case, marks=pytest.mark.repeats) for case in [
        ("0:0,900:60000,901:3000,1000:9000", 100, 50000, {"type": "platform"}),
        ("0:0,900:60000,901:3000,1000:9000", 100, 50000, {"lag_ms": 400}),
        ("0:0,950:62258,951:0,1000:0", 100, 50000, {"lag_ms": 700}),
        ("0:0,40:0,41:2687,1000:65535", 10, 2000, {})]]])
def test_a_value_that_reads_dark_or_falling_is_left_for_good(boot, knots, percent, least, settings):
    laptop = boot("linear", knots=knots, **settings)
    daemon = laptop.start()
    laptop.backlight().brightness = 10 * percent
    wait_for(measurements)
    wait_for(lambda: at_rest(laptop) == 10 * percent and laptop.panel.pwm > least)
    daemon.stop()
    laptop.panel.lag_ms = 0
    laptop.start()
    laptop.panel.clear()
    pwm = sweep_pwm(laptop, 200)
    assert pwm == sorted(pwm) and pwm[0] > 0 and pwm[-1] > 50000


@pytest.mark.repeats
def test_a_write_just_before_the_start_is_not_taken_for_a_fall(boot):
    laptop = boot("linear", raw=18000, lag_ms=900)
    laptop.backlight().brightness = 2000
    laptop.start()
    laptop.backlight().brightness = 15000
    assert stays(lambda: (laptop.panel.raw, measurements()), 1.6)[1] == []


def test_calibrate_gives_back_what_was_left(boot):
    laptop = boot("linear", knots="0:0,950:62258,951:0,1000:0")
    laptop.start()
    laptop.backlight().brightness = 1000
    wait_for(lambda: stored("unusable"))
    laptop.panel.knots = "0:0,1000:65535"
    cli("calibrate")
    assert stored("unusable") == []
    wait_for(lambda: origin(laptop) == "calibrated")
    assert sweep_pwm(laptop, 1)[-1] == 65535


@pytest.mark.parametrize("daemon", [True, False])
@pytest.mark.parametrize("settings, share", [
    ("linear max=65535 type=platform raw=1794", 0.8), ("linear raw=19000", 0.1),
    *[pytest.param(*case, marks=pytest.mark.repeats) for case in [
        ("linear raw=0", 0.6), ("acpi raw=1", 0.8), ("linear type=firmware raw=500", 1), ("g4 raw=3000", 0.7),
        ("g9 raw=60000", 0.3)]]])
def test_a_step_starts_from_the_true_level_where_brightness_is_stale(boot, settings, share, daemon):
    laptop = boot(*settings.split())
    laptop.panel.firmware = int(share * laptop.panel.max_raw)
    before = laptop.panel.pwm
    if daemon:
        laptop.start()
        assert laptop.panel.pwm == before
        assert status(laptop.panel.name)["percent"] > 100 * share - 15
    cli("down")
    assert 0.7 * before < laptop.panel.pwm < before


def test_the_level_that_firmware_reports_is_shown_without_a_write(boot):
    laptop = boot("linear", max=65535, type="platform", raw=1794)
    laptop.panel.firmware = 52428
    assert int(cli("get", "--percent").stdout.strip("%\n")) > 80
    laptop.start()
    assert stays(lambda: laptop.backlight().actual_brightness) > 52428
    assert laptop.panel.write_count == 0


def test_a_stale_level_under_a_stored_transfer_costs_no_flicker(boot):
    laptop = boot("g4")
    laptop.start().stop()
    laptop.panel.firmware = 55000
    laptop.panel.clear()
    before = laptop.panel.pwm
    laptop.start()
    assert {write.pwm for write in laptop.panel.write_log()} == {before}
    assert status(laptop.panel.name)["percent"] > 80


@pytest.mark.parametrize("settings", ["read_back=constant type=platform", *repeats(
    "read_back=constant", "read_back=16bit type=platform raw=1000", "knots=0:0,900:9000,1000:65535")])
def test_a_read_back_that_is_constant_or_on_its_own_scale_is_not_taken_for_the_level(boot, settings):
    laptop = boot("linear", *settings.split())
    raw = laptop.panel.raw
    laptop.start()
    assert laptop.served().control.raw == raw
    assert {write.raw for write in laptop.panel.write_log()} <= {raw}
