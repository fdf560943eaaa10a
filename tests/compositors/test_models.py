"""The models in tests/system, held against the programs that they stand for. The daemon moves nothing by itself."""

import pytest

from gnome_shell import log_in_to_gnome, needs_its_own_copy  # noqa: F401
from harness import wait_for
from harness_desktop_models import Gnome49, Kde
from harness_light import running
from plasma import Plasma
from plasma_scenes import level, settled, write

# Each starts from a level of another program's, which is where the desktops differ from the obvious.
SCENES = [("write", 20), ("key", "down"), ("write", 85), ("key", "up"), ("write", 12), ("dim", True), ("dim", False),
          ("write", 80), ("dim", True), ("write", 60), ("dim", False), ("key", "down")]


def manual_laptop(boot):
    laptop = running(boot, '[defaults]\npolicy = "manual"', "linear", "--add", "sensor")
    write(laptop, 62)
    return laptop


def play(laptop, key, dim):
    """The level after each scene."""
    levels = []
    for action, value in SCENES:
        if action == "write":
            write(laptop, value)
        else:
            {"key": key, "dim": dim}[action](value)
        levels.append(settled(laptop))
    return levels


def play_model(boot, model):
    laptop = manual_laptop(boot)
    with model(laptop) as desktop:
        def dim(on):
            desktop.dims_after = 0 if on else None
        return play(laptop, desktop.key, dim)


def test_the_model_of_plasma(boot, record_property):
    modelled = play_model(boot, Kde)
    laptop = manual_laptop(boot)
    plasma = Plasma(laptop, agent=None)
    settled(laptop)

    def dim(on):
        before = level(laptop)
        plasma.dim_after(1 if on else None)
        wait_for(lambda: level(laptop) != before, what="Plasma to write")
    real = play(laptop, plasma.key, dim)
    record_property("levels", [round(each, 1) for each in real])
    assert modelled == pytest.approx(real, abs=0.2)


def test_the_model_of_gnome(boot, log_in_to_gnome, record_property):  # noqa: F811
    needs_its_own_copy()
    modelled = play_model(boot, Gnome49)
    laptop = manual_laptop(boot)
    gnome = log_in_to_gnome(laptop, extension=False)
    real = play(laptop, gnome.press, lambda on: gnome.dim() if on else gnome.come_back())
    record_property("levels", [round(each, 1) for each in real])
    assert modelled == pytest.approx(real, abs=0.2)
