"""The daemon, with no configuration, beside real desktop programs."""

import contextlib
import os
import re
import shutil
import time

import pytest

from gnome import Gnome
from harness import BACKLIGHTFS, CLASS, NOBODY, ROOT, cli, wait_for
from harness_beside import (HOME_LUX, check_idle_dimming, check_nothing_was_learned, check_only_the_desktop_writes,
                            passing_clouds, seconds_to_yield, taught_laptop, typing, wait_for_percent,
                            wait_for_yielding)
from harness_light import lit_room, running
from harness_logind import log_in
from programs import find
from sway import Sway

# The daemon follows a brighter room within 1.5 s of sampling and 4 s of debounce.
HOLD_SECONDS = 8


def test_gnomes_idle_dimming_holds_and_teaches_nothing(boot):
    laptop = lit_room(boot, "", HOME_LUX)
    check_idle_dimming(laptop, Gnome(laptop, dims=True, ambient=False), 30.7, HOLD_SECONDS)


def test_swayidles_dimming_holds_and_teaches_nothing(boot):
    laptop = lit_room(boot, "", HOME_LUX)
    check_idle_dimming(laptop, Sway(laptop, dims_after=7), 0, HOLD_SECONDS)


def test_the_recipe_for_sways_focused_monitor(boot, monkeypatch):
    find("jq")
    names = ("HEADLESS-1", "HEADLESS-2")
    laptop = running(boot, "", "linear", *(word for name in names for word in ("--add", "monitor", f"name={name}")))
    wait_for(lambda: all((CLASS / f"ddc-{name}").exists() for name in names))
    log_in("sway", NOBODY)
    os.mkdir("/run/bin")
    shutil.copy(BACKLIGHTFS, "/run/bin")  # sway's user may be unable to reach the build folder
    shutil.copy(f"{BACKLIGHTFS}-tools", "/run/bin")
    monkeypatch.setenv("PATH", "/run/bin", prepend=os.pathsep)
    recipe = re.findall(r"(?m)^    (bindsym .*swaymsg.*\n)", (ROOT / "docs/recipes.md").read_text())
    sway = Sway(laptop, config="".join(recipe), outputs=2)
    for output, key, levels in [(names[1], "Up", [50, 55]), (names[0], "Down", [45, 55])]:
        sway.focus(output)
        sway.press(f"XF86MonBrightness{key}")
        wait_for(lambda: [laptop[name].value for name in names] == levels, what=f"{key} on {output}")
    assert laptop.panel.write_count == 0


@pytest.mark.parametrize("somebody", ["nobody", "typist"])
def test_it_yields_to_gnomes_automatic_brightness_until_that_is_turned_off(boot, somebody, record_property):
    laptop, before = taught_laptop(boot, "", 40)
    gnome = Gnome(laptop, dims=False, ambient=True)
    with typing(gnome) if somebody == "typist" else contextlib.nullcontext():
        with passing_clouds(laptop):
            record_property("seconds to yield", round(seconds_to_yield(laptop), 1))
            advice = cli("doctor", status=None).stdout
            assert "automatic brightness" in advice.lower() and "GNOME" in advice
            check_only_the_desktop_writes(laptop, gnome.written, seconds=9)
            gnome.configure(dims=False, ambient=False)
        time.sleep(1)  # for gsd-power to notice

        laptop.sensor.lux = HOME_LUX
        wait_for_yielding(laptop, False, 30)
        wait_for_percent(laptop, 40, 20, "the chosen level to come back")
        wait_for(lambda: gnome.percent() == pytest.approx(40, abs=2), what="GNOME's slider to show it")
    check_nothing_was_learned(laptop, before)
