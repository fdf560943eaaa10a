"""The policy `learned` beside models of GNOME 49, KDE Plasma and hypridle, when nothing says which one runs."""

import contextlib
import time

import pytest

from harness import wait_for
from harness_beside import (HOME_LUX, check_idle_dimming, check_nothing_was_learned, check_only_the_desktop_writes,
                            learned, never_yielding, passing_clouds, percent, seconds_to_yield, taught_laptop, typing)
from harness_desktop_models import Gnome49, Hypridle, Kde
from harness_light import QUICK, lit_room, stays

REPEATS = pytest.mark.repeats
# With less than the 2 s of its short average, the filter can settle on the way down, within its thresholds of the goal.
SETTLING = QUICK.replace("darken_debounce_ms = 200", "darken_debounce_ms = 2100")


@pytest.mark.parametrize("model, dimmed_percent", [
    (Kde, 18), pytest.param(Gnome49, 30.7, marks=REPEATS), pytest.param(Hypridle, 0, marks=REPEATS)])
def test_idle_dimming_holds_and_teaches_nothing(boot, model, dimmed_percent):
    laptop = lit_room(boot, SETTLING, HOME_LUX)
    with model(laptop, dims_after=5.5) as desktop:
        check_idle_dimming(laptop, desktop, dimmed_percent, hold_seconds=2.4)


@REPEATS
def test_kdes_keys_are_one_lesson(boot):
    laptop = lit_room(boot, QUICK, HOME_LUX)
    chosen = 100 * Kde.after_key(percent(laptop) / 100, -1) - 15
    with Kde(laptop) as kde, never_yielding(laptop):
        for _ in range(4):
            kde.key("down")
            time.sleep(0.6)  # slowly enough for each to be judged by itself
        wait_for(lambda: [lesson["percent"] for lesson in learned()["lessons"]] == [pytest.approx(chosen, abs=0.5)],
                 what="one lesson, of the last level")
        assert stays(lambda: percent(laptop), 1) == pytest.approx(chosen, abs=0.01)


@REPEATS
@pytest.mark.parametrize("model, somebody", [(Gnome49, "typist"), (Kde, "nobody"), (Kde, "typist")])
def test_it_yields_to_automatic_brightness(boot, model, somebody):
    laptop, before = taught_laptop(boot, "", 40)
    with model(laptop, automatic=True) as desktop, passing_clouds(laptop), \
            typing(desktop) if somebody == "typist" else contextlib.nullcontext():
        print(f"yielded after {seconds_to_yield(laptop):.1f} s")
        check_only_the_desktop_writes(laptop, lambda: desktop.written, seconds=2)
    check_nothing_was_learned(laptop, before)


def test_it_and_gnome_49_do_not_chase_each_other(boot):
    """GNOME's average is at its top in all these lights, so it writes nothing but answers to the daemon's moves."""
    laptop, before = taught_laptop(boot, QUICK, 60)
    with Gnome49(laptop, automatic=True, ambient=1) as gnome, passing_clouds(laptop, 1.5, (2000, 300, 3000, 400)):
        print(f"yielded after {seconds_to_yield(laptop):.1f} s and {gnome.answers} answers")
        answers, _ = stays(lambda: (gnome.answers, laptop.panel.write_count), 3)
        assert 1 <= answers <= 5
    check_nothing_was_learned(laptop, before)
