"""Every generation of amdgpu on every kind of panel, with no configuration."""

import os
import random

import pytest

from harness import STATE, cli, repeats, wait_for
from harness_curves import assert_even, assert_rising_and_whole, real_panel, start_gently, sweep_pwm
from harness_light import at_rest, status

GENERATIONS = [f"g{number}" for number in range(10)]
# test_amdgpu_lookup.py has g7 to g9 on PWM.
MODELS = GENERATIONS[:7] + [f"{generation}-aux" for generation in [*GENERATIONS, "g8b"]]


def stored_transfers():
    return [name for name in os.listdir(STATE) if "transfer" in name]


def assert_right(laptop):
    start_gently(laptop)
    assert_rising_and_whole(laptop)
    assert_even(laptop)


@pytest.mark.parametrize("table", ["sparse", *repeats("default", "narrow", "zero-floor", "one-point", "none")])
@pytest.mark.parametrize("model", MODELS)
def test_made_up_panels(boot, model, table):
    assert_right(boot(model, "--add", "acpi_call", table=table))


@pytest.mark.repeats
@pytest.mark.parametrize("panel", ["default", "hp-15-db0", "hp-255-g3", "toshiba-c70d"])
@pytest.mark.parametrize("model", MODELS)
def test_real_panels_whose_table_cannot_be_read(boot, model, panel):
    # Only debugfs shows an 8-bit driver's least drive, and that it is on AUX.
    assert_right(boot(model, debugfs=model[:2] in ("g0", "g1"), **real_panel(panel)))


@pytest.mark.parametrize("seed", range(int(os.environ.get("BACKLIGHTFS_SEEDS", 14))))
def test_random_panels(boot, seed):
    chance = random.Random(seed)
    count, least = chance.choice([3, 9, 20, 49]), chance.randrange(2, 30)
    points = zip(sorted(chance.sample(range(1, 100), count)), sorted(chance.sample(range(least + 1, 240), count)))
    assert_right(boot(MODELS[seed % 14], points=list(points), min_signal=least,
                      max_signal=chance.choice([240, 249, 255]), debugfs=seed % 7 < 2 or chance.randrange(2)))


@pytest.mark.parametrize("lag", [{"lag_ms": 17, "lag_mode": "frame"}, {"lag_ms": 40}])
@pytest.mark.parametrize("model, table", [("g2", "default"), ("g3", "sparse"), ("g5", "sparse"), ("g6", "narrow")])
def test_read_back_that_lags(boot, model, table, lag):
    laptop = boot(model, table=table, debugfs=0, **lag)
    start_gently(laptop)
    assert_rising_and_whole(laptop)


@pytest.mark.parametrize("model", GENERATIONS[1:])
def test_the_generation_is_named_and_remembered(boot, model):
    laptop = boot(model)
    start_gently(laptop).stop()
    assert laptop.panel.write_count <= 16
    laptop.panel.clear()
    laptop.start()
    assert laptop.panel.write_count == 0
    assert status(laptop.panel.name)["transfer"] == f"amdgpu-{model}"


@pytest.mark.parametrize("model", ["g2", "g4", "g5", "g7", "g8", "g9"])
def test_the_boot_option_that_turns_the_table_off(boot, model):
    assert_right(boot(model, curve=0))


@pytest.mark.parametrize("model", ["g2", "g5"])
def test_nothing_is_stored_while_the_display_is_off(boot, model):
    laptop = boot(model, display_on=0)
    laptop.start()
    assert min(sweep_pwm(laptop, 20)) > 0
    assert "off" in cli("calibrate", status=1).stderr
    assert stored_transfers() == []

    laptop.panel.display_on = 1
    laptop.backlight().brightness = 20000
    wait_for(lambda: status(laptop.panel.name)["transfer"] == f"amdgpu-{model}")
    assert at_rest(laptop) == 20000
    assert_rising_and_whole(laptop)
    assert len(stored_transfers()) == 1


@pytest.mark.parametrize("read_back", ["echo", "constant", "failing"])
def test_a_useless_read_back_never_leads_into_the_dark(boot, read_back):
    laptop = boot("g5", read_back=read_back, debugfs=0)
    laptop.start()
    pwm = sweep_pwm(laptop, 200)
    assert pwm == sorted(pwm) and laptop.panel.lowest_pwm > 0


def test_a_remembered_transfer_that_no_longer_holds_is_measured_again(boot):
    laptop = boot("g2")
    laptop.start().stop()
    laptop.panel.generation = "g4"
    laptop.backlight().brightness = 20000
    laptop.start()
    assert status(laptop.panel.name)["transfer"] == "amdgpu-g4"
    assert_rising_and_whole(laptop)


def test_a_contradiction_while_running_is_noticed_and_mended(boot):
    laptop = boot("g6")
    laptop.start()
    laptop.panel.generation = "g5"
    laptop.backlight().brightness = 65535
    wait_for(lambda: status(laptop.panel.name)["transfer"] == "amdgpu-g5")
    wait_for(lambda: laptop.panel.pwm > 60000)
    assert "contradict" in cli("status").stdout
    assert at_rest(laptop) == 65535
    assert_rising_and_whole(laptop)


@pytest.mark.parametrize("configured, atif, origin, half", [
    (True, "table", "configuration", 200), (False, "table", "ATIF", 60), (False, "unsupported", "default", 98),
    (False, "absent", "default", 98)])
def test_where_the_firmware_curve_gets_its_table(boot, configured, atif, origin, half):
    laptop = boot("g2", "--add", "acpi_call", points=[(10, 20), (50, 60), (90, 200)], atif=atif)
    laptop.configure("[device.amdgpu_bl0]\ncurve = 'firmware'\n" + "luminance_table = [[50, 200]]" * configured)
    laptop.start()
    assert status(laptop.panel.name)["table"] == origin
    least, middle, most = sweep_pwm(laptop, 2)
    assert (middle - least) / (most - least) == pytest.approx((half - 12) / (255 - 12), abs=0.001)
