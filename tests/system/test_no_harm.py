"""The sixth promise: the same seeded actions on the bare kernel and with the daemon, on every simulated laptop."""

import collections
import os
import random
import re

import pytest

from harness import CLASS, CONTROLS, LAPTOPSIM, Device, Folder, cli, repeats, run, wait_for
from harness_curves import FLOOR, step_ratio

SEED = int(os.environ.get("BACKLIGHTFS_SEED", 1))
# The exceptions of docs/tree.md, with the share of full light that each costs.
ZERO_NOT_KNOWN_TO_BE_LIT = {"acpi": 0.101, "g9 debugfs=0": 0.004,
                            "g2-aux read_back=echo": 0.004, "g0 read_back=constant debugfs=0": 0.008}
Seen = collections.namedtuple("Seen", "brightest dimmest at_zero ratio moved")


def every_laptop():
    if not LAPTOPSIM.exists():
        return []
    refusal = run(LAPTOPSIM, "--laptop", "?", "--", "true", status=2).stderr
    names = re.findall(r"[\w-]+", refusal.partition("one of")[2])
    assert {"g2", "hybrid-nvidia", "bare"} <= set(names), refusal
    return names


def lights():
    """Every simulated thing that gives light, by name."""
    folders = [folder for folder in CONTROLS.iterdir() if folder.is_dir() and not folder.is_symlink()]
    return {folder.name: Device(folder) for folder in folders if (folder / "pwm").exists() or (folder / "max").exists()}


def light_of(device):
    return device.pwm if (device / "pwm").exists() else device.value


def act(name, all_lights):
    """What a client that picks this entry of the class gets."""
    files, dice = Folder(CLASS / name), random.Random(SEED)
    top = files.max_brightness
    marks = [(top * step + 10) // 20 for step in range(21)] if top > 20 else list(range(top + 1))
    values = [*marks, 1, *(dice.randint(0, top) for _ in range(12))]
    dice.shuffle(values)
    seen = {}
    for value in values:
        files.brightness = value
        seen[value] = {key: light_of(device) for key, device in all_lights.items()}
    moved = {key for key in all_lights if len({row[key] for row in seen.values()}) > 1}
    if len(moved) != 1:
        return Seen(0, 0, 0, 0, moved)
    [key] = moved
    levels = {value: row[key] for value, row in seen.items()}
    full = all_lights[key].max_pwm if (all_lights[key] / "pwm").exists() else all_lights[key].max
    # On a coarse panel, 0 and 1 share the dimmest level that is known to be lit.
    steps = [levels[mark] for mark in (marks if top > 20 else marks[1:])]
    return Seen(max(levels.values()) / full, min(filter(None, levels.values())) / full, levels[0] / full,
                step_ratio(steps, full) if len(steps) > 1 else 1, moved)


def compare(laptop, allowance=0.001):
    """`allowance` is how much dimmer than our dimmest the kernel's raw 0 may be."""
    everything = lights()
    names = sorted(os.listdir(CLASS))
    sample = names if len(names) < 5 else random.Random(SEED).sample(names, 2)
    watched = {key: device for key, device in everything.items() if len(names) < 5 or key in sample}
    bare = {name: act(name, watched) for name in sample}
    for name in sample:
        Folder(CLASS / name).brightness = (Folder(CLASS / name).max_brightness + 1) // 2
    before = {key: light_of(device) for key, device in everything.items()}
    laptop.start()
    assert set(names) <= set(os.listdir(CLASS))
    if "sensor" not in os.listdir(CONTROLS):
        assert {key: light_of(device) for key, device in everything.items()} == before
    for name, old in bare.items():
        new = act(name, watched)
        assert new.moved == (old.moved or {laptop.panel.name}), name
        if not old.moved:
            continue
        assert new.brightest >= 0.99 * old.brightest, (name, old, new)
        if name.startswith(("appletb", "ddcci")):  # no screen, and a monitor, whose 0 is not dark
            assert new.at_zero == old.at_zero == 0
        else:
            assert 0 < new.at_zero <= old.dimmest + (allowance if old.at_zero else FLOOR), (name, old, new)
        assert new.ratio <= max(2, old.ratio * 1.01), (name, old, new)
    if names and "monitor" not in os.listdir(CONTROLS) and len(names) < 5:
        before = {key: light_of(device) for key, device in everything.items()}
        cli("set", "100%" if laptop.panel.pwm < laptop.panel.max_pwm * 0.7 else "30%")
        wait_for(lambda: [key for key in everything if light_of(everything[key]) != before[key]] == [laptop.panel.name])


@pytest.mark.parametrize("model", [name if name in ("g2", "hybrid-nvidia", "intel-floor") else repeats(name)[0]
                                   for name in every_laptop() if name != "random"])
def test_nothing_is_worse_than_on_the_bare_kernel(boot, model):
    compare(boot(model), ZERO_NOT_KNOWN_TO_BE_LIT.get(model, 0.001))


@pytest.mark.parametrize("settings", repeats(
    "acpi --add acpi_call", "acpi bcl=100,50,100,80,60,40,20,5 --add acpi_call", "g4-aux max_nits=472",
    "intel-floor vbt_version=200 least_duty=64", "intel-floor vbt_version=235 least_duty=6", "g0 read_back=16bit",
    "g0 read_back=constant debugfs=0", "g2-aux read_back=echo", "g5-aux read_back=echo", "g9-aux read_back=echo",
    "g9 debugfs=0"))
def test_nor_with_other_firmware_and_read_backs(boot, settings):
    model, *options = settings.split()
    compare(boot(model, *options), ZERO_NOT_KNOWN_TO_BE_LIT.get(settings, 0.001))


@pytest.mark.parametrize("seed", repeats(SEED, SEED + 1))
def test_nor_on_a_random_driver_once_it_is_calibrated(boot, seed):
    laptop = boot("random", seed=seed)
    cli("calibrate")
    compare(laptop)


def test_an_uncalibrated_random_driver_keeps_its_top(boot):
    laptop = boot("random", seed=SEED, faults="dip,plateau")
    files = laptop.backlight()
    files.brightness = files.max_brightness
    bare = laptop.panel.pwm
    files.brightness = 1000
    laptop.start()
    files.brightness = files.max_brightness
    assert laptop.panel.pwm == bare


@pytest.mark.parametrize("settings", ["g3 read_back=constant", *repeats(
    "g4 read_back=failing", "g6-aux read_back=constant", "g2 read_back=echo", "g6 curve=0 read_back=constant")])
def test_a_driver_that_cannot_be_measured_reaches_its_top(boot, settings):
    model, *options = settings.split()
    laptop = boot(model, *options, debugfs=0)
    laptop.start()
    laptop.backlight().brightness = laptop.backlight().max_brightness
    assert laptop.panel.pwm >= 0.99 * max(laptop.panel.pwm_table())


@pytest.mark.parametrize("model", ["g4-aux", *repeats("g0-aux", "g1-aux", "g7-aux", "g9-aux")])
def test_an_oled_that_only_echoes_is_measured_once(boot, model):
    laptop = boot(model, read_back="echo")
    laptop.start().stop()
    laptop.panel.clear()
    laptop.start()
    assert laptop.panel.write_count == 0
