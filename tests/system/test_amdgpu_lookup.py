"""amdgpu from Linux 7.2, drivers that fit no model, and kernel updates; all with no configuration."""

import os
import random
import re
from pathlib import Path

import pytest

from harness import STATE, cli, measurements, repeats, wait_for
from harness_curves import (assert_even, assert_rising_and_whole, bare_step_ratio, real_panel, start_gently, step_ratio,
                            sweep_pwm)
from harness_light import status

GENERATIONS = ["g7", "g8", "g9"]
REAL = ["hp-15-db0", "hp-255-g3", "toshiba-c70d"]
SIGHTS = ["read-back", "debugfs", "ATIF"]
SEEDS = int(os.environ.get("BACKLIGHTFS_SEEDS", 12))


def panel_seen_by(boot, model, sight, table="default", **settings):
    settings = {**(real_panel(table) if table in REAL else {"table": table}), **settings}
    return boot(model, *["--add", "acpi_call"] * (sight == "ATIF"), debugfs=sight == "debugfs", **settings)


def assert_no_worse_than_bare(laptop, span=0.99, slack=1.0):
    start_gently(laptop)
    assert_rising_and_whole(laptop, span=span)
    assert step_ratio(sweep_pwm(laptop, 20), laptop.panel.max_pwm) <= slack * bare_step_ratio(laptop.panel)
    assert laptop.panel.lowest_pwm > 0


@pytest.mark.parametrize("sight", SIGHTS)
@pytest.mark.parametrize("table", ["sparse", "none", *repeats("default", "narrow", "zero-floor", "one-point", *REAL)])
@pytest.mark.parametrize("model", GENERATIONS)
def test_every_table(boot, model, table, sight):
    laptop = panel_seen_by(boot, model, sight, table)
    # Where nothing shows that g9's first entry is lit, the first step is four entries long; on these it is the least.
    short_first_step = (model, sight) == ("g9", "read-back") and table in ("narrow", "zero-floor")
    assert_no_worse_than_bare(laptop, slack=1.06 if short_first_step else 1.0)
    if sight != "read-back":
        assert_even(laptop)


@pytest.mark.parametrize("sight", SIGHTS)
@pytest.mark.parametrize("table", ["sparse", *repeats("default", "none", "hp-255-g3")])
@pytest.mark.parametrize("model", GENERATIONS)
def test_a_panel_whose_first_entry_is_dark(boot, model, table, sight):
    assert_no_worse_than_bare(panel_seen_by(boot, model, sight, table, min_signal=0))


@pytest.mark.parametrize("table", ["default", "sparse"])
def test_the_other_build_of_g7(boot, table):
    assert_no_worse_than_bare(panel_seen_by(boot, "g7", "read-back", table, g7_position="g6"))


@pytest.mark.repeats
@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_tables(boot, seed):
    chance = random.Random(seed)
    count, least = chance.choice([3, 9, 20, 49]), chance.randrange(2, 30)
    points = zip(sorted(chance.sample(range(1, 100), count)), sorted(chance.sample(range(least + 1, 240), count)))
    assert_no_worse_than_bare(panel_seen_by(boot, GENERATIONS[seed % 3], SIGHTS[1 + seed // 3 % 2], points=list(points),
                                            min_signal=least, max_signal=chance.choice([240, 249, 255])))


@pytest.mark.parametrize("lag", [{"lag_ms": 17, "lag_mode": "frame"}, {"lag_ms": 40}])
@pytest.mark.parametrize("sight", SIGHTS[:2])
@pytest.mark.parametrize("model", GENERATIONS)
def test_read_back_that_lags(boot, model, sight, lag):
    # There is no time for the samples that would show g7's lowest level or two to be lit.
    span = 0.96 if (model, sight) == ("g7", "read-back") else 0.99
    assert_no_worse_than_bare(panel_seen_by(boot, model, sight, "sparse", **lag), span)


@pytest.mark.parametrize("least", [0, 12])
@pytest.mark.parametrize("write_delay_ms", [2, *repeats(12)])
@pytest.mark.parametrize("model", GENERATIONS)
def test_slow_writes_cost_detail_and_not_range(boot, model, write_delay_ms, least):
    laptop = panel_seen_by(boot, model, "debugfs", "sparse", min_signal=least, write_delay_ms=write_delay_ms)
    start_gently(laptop)
    laptop.panel.write_delay_ms = 0
    # Few samples cannot always show that the level next to a dark entry is lit.
    assert_rising_and_whole(laptop, span=0.99 if least else 0.97)


@pytest.mark.parametrize("fault", [{"display_on": 0}, {"read_back": "constant"}, {"read_back": "echo"}])
@pytest.mark.parametrize("model", GENERATIONS)
def test_a_dark_first_entry_is_avoided_while_nothing_can_be_measured(boot, model, fault):
    laptop = boot(model, min_signal=0, debugfs=0, **fault)
    laptop.start()
    assert min(sweep_pwm(laptop, 100)) > 0 and laptop.panel.lowest_pwm > 0


@pytest.mark.parametrize("model", GENERATIONS)
def test_calibrate_loses_nothing(boot, model):
    laptop = boot(model, debugfs=0)
    assert f"amdgpu-{model}" in cli("calibrate").stdout
    laptop.start()
    assert_rising_and_whole(laptop)
    assert step_ratio(sweep_pwm(laptop, 20), laptop.panel.max_pwm) <= bare_step_ratio(laptop.panel)


def unknown_driver(boot, **settings):
    return boot("random", name="amdgpu_bl0", gpu="amdgpu", **settings)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_an_unknown_driver_reaches_its_ends(boot, seed):
    laptop = unknown_driver(boot, seed=seed, max=[65535, 255, 62451, 400000][seed % 4], debugfs=seed % 3 == 0)
    before = laptop.panel.pwm
    laptop.start()
    light = [write.pwm for write in laptop.panel.write_log()]
    assert light[-1] == before
    # A machine too busy for the finest steps has to approach a dark top again.
    assert light.count(0) <= (1 if len(light) > 300 else 3)
    assert_rising_and_whole(laptop, 1000)


@pytest.mark.parametrize("knots", [
    "0:0,65535:65535", "0:0,3000:0,3001:900,60000:60000,60001:0,65535:0", "0:65535,65535:700",
    "0:900,20000:5000,30000:40000,30001:0,34000:0,34001:41000,65535:65535"])
def test_an_unknown_driver_that_is_dark_in_places(boot, knots):
    laptop = unknown_driver(boot, knots=knots, raw=40000)
    laptop.start()
    assert_rising_and_whole(laptop)


def update_the_kernel():
    """Makes what is stored another kernel's."""
    for path in list(STATE.glob("*transfer*")):
        text = re.sub(r'(?m)^kernel = ".*"', 'kernel = "6.0.0"', path.read_text())
        path.unlink()
        (STATE / "amdgpu_bl0.transfer-0123456789abcdef.toml").write_text(text)


@pytest.mark.parametrize("model, settings", [
    ("g4", {}), ("g5", {"debugfs": 0}), ("g7", {}), ("g8", {"debugfs": 0}), ("g9", {}), ("g9", {"debugfs": 0}),
    ("g4-aux", {}), ("random", {"faults": "dip,blank_top"})])
def test_after_a_kernel_update_a_few_writes_check_the_transfer(boot, model, settings):
    laptop = unknown_driver(boot, **settings) if model == "random" else boot(model, table="sparse", **settings)
    daemon = laptop.start()
    before = sweep_pwm(laptop, 50)
    daemon.stop()
    update_the_kernel()
    laptop.panel.clear()
    daemon = start_gently(laptop)
    assert laptop.panel.write_count <= 9
    assert sweep_pwm(laptop, 50) == before
    daemon.stop()
    laptop.panel.clear()
    laptop.start()
    assert laptop.panel.write_count == 0


@pytest.mark.parametrize("least", [0, 16])
@pytest.mark.parametrize("old, new", [
    ("g6", "g5"), ("g6", "g7"), ("g7", "g8"), ("g8", "g9"), ("g9", "g5"), ("g9", "g7")])
def test_a_kernel_update_that_changes_the_driver(boot, old, new, least):
    laptop = boot(old, table="sparse", min_signal=least, debugfs=0)
    laptop.start().stop()
    update_the_kernel()
    laptop.panel.generation = new
    laptop.panel.clear()
    start_gently(laptop)
    assert_rising_and_whole(laptop)


def test_a_survey_stored_without_its_ends_opens_and_is_completed(boot):
    laptop = boot("g8")
    laptop.start().stop()
    [path] = measurements()
    kernel = re.search(r'(?m)^kernel = ".*"', path.read_text())[0]
    earlier = (Path(__file__).parent / "fixtures/g8-surveyed-without-ends.toml").read_text()
    path.write_text(re.sub(r'(?m)^kernel = ".*"', kernel, earlier))

    laptop.panel.display_on = 0
    daemon = laptop.start()
    assert status(laptop.panel.name)["transfer"] == "measured" and "warning" not in daemon.log
    laptop.panel.display_on = 1
    laptop.backlight().brightness = 20000
    wait_for(lambda: status(laptop.panel.name)["transfer"] == "amdgpu-g8")
    assert_rising_and_whole(laptop)
