"""What a person does at a Plasma desktop, and what the panel must then do. Levels are percent of the slider."""

import math
import time

import pytest

from harness import wait_for
from harness_lessons import LEARNED, LONGER_THAN_A_BURST, LONGER_THAN_A_SAMPLE, learned
from harness_light import QUICK, lit_room
from plasma import Plasma

DARK, USUAL, BRIGHT = 3, 60, 800
STEP = 5
# Under these the policy is `auto`, as with no configuration.
AT_ONCE = QUICK
FADING = QUICK.replace("ramp_slow = 0\n", "")
SLOWLY = QUICK.replace("ramp_slow = 0\n", "ramp_slow = 0.05\n")
LEARNED_BY_NAME = LEARNED
# KWin takes up to a third of a second to fade to a level that it is told, and writes at each frame.
LONGER_THAN_AN_ECHO = 0.55
LONGER_THAN_A_POLICY_TAKES = LONGER_THAN_A_SAMPLE + 0.3
IDLE_SECONDS = 1


def near(percent, within=1):
    return pytest.approx(percent, abs=within)


def one_step(percent, key):
    """powerdevil goes to the next multiple of its step that does not show as the same whole percent."""
    steps = round(percent) / STEP
    return STEP * (math.floor(steps) + 1 if key == "up" else math.ceil(steps) - 1)


def level(laptop, name=None):
    light = laptop.backlight(name)
    return 100 * light.actual_brightness / light.max_brightness


def write(laptop, percent, name=None):
    """As another program does."""
    light = laptop.backlight(name)
    light.brightness = round(light.max_brightness * percent / 100)


def raws(laptop):
    return [entry.raw for entry in laptop.panel.write_log()]


def lessons():
    """Call it once the panel has settled, which is most of the wait for a lesson."""
    time.sleep(LONGER_THAN_A_BURST - LONGER_THAN_AN_ECHO / 2)
    return [lesson["percent"] for lesson in learned()["lessons"]]


def settled(laptop, seconds=LONGER_THAN_AN_ECHO):
    """Waits until the panel has had no write for that long, and returns its level."""
    def quiet():
        log = laptop.panel.write_log()
        return time.monotonic() - max(began, log[-1].ms / 1000 if log else 0) > seconds
    began = time.monotonic()
    wait_for(quiet, 30, "the panel to be left alone")
    return level(laptop)


def log_in_to_plasma(boot, config=AT_ONCE, lux=USUAL, agent="first", **options):
    laptop = lit_room(boot, config, lux)
    plasma = Plasma(laptop, agent, **options)
    plasma.wait_until_in_step(agent is not None)
    settled(laptop)
    wait_for_the_slider(plasma)
    return laptop, plasma


def wait_for_the_slider(plasma, timeout=10):
    try:
        wait_for(lambda: plasma.slider() == near(level(plasma.laptop)), timeout, "the slider to show our level")
    finally:
        print("ours:", level(plasma.laptop), "Plasma's:", plasma.sliders())


class Movement:
    """What the panel did within a `with` block, and until it was next left alone."""

    def __init__(self, laptop):
        self._laptop = laptop

    def __enter__(self):
        self.start, self._first_raw = level(self._laptop), self._laptop.panel.raw
        self._laptop.panel.clear()
        return self

    def __exit__(self, error, *_):
        if not error:
            self.end = settled(self._laptop)
            self.raws = [self._first_raw, *raws(self._laptop)]
            print(f"from {self.start:.1f}% to {self.end:.1f}%, by the raw values {self.raws}")

    def assert_only(self, direction):
        assert self.raws == sorted(self.raws, reverse=direction == "down"), f"the panel did not only go {direction}"

    def assert_still(self):
        assert set(self.raws) == {self._first_raw}, "the panel moved"


def change_the_room(laptop, lux):
    """Lets the policy move the light far. Nothing may move it the other way meanwhile, or just after."""
    with Movement(laptop) as movement:
        laptop.sensor.lux = lux
        wait_for(lambda: abs(level(laptop) - movement.start) > 3 * STEP, 20, "the light to follow the room")
    movement.assert_only("up" if movement.end > movement.start else "down")
    return movement.end


def assert_rests(laptop, lux):
    with Movement(laptop) as movement:
        laptop.sensor.lux = lux
        time.sleep(LONGER_THAN_A_POLICY_TAKES)
    movement.assert_still()


def press(plasma, key, timeout=10):
    """The key must move the panel by one step, straight there. Returns the new level."""
    laptop = plasma.laptop
    with Movement(laptop) as movement:
        plasma.key(key)
        wait_for(lambda: level(laptop) != movement.start, timeout, f"the key {key} to act")
    assert movement.end == near(one_step(movement.start, key), 0.1)
    movement.assert_only(key)
    assert plasma.slider() == near(movement.end)
    return movement.end


def leave(plasma):
    """Plasma must dim the idle panel, and never brighten it. Returns the dimmed level."""
    laptop = plasma.laptop
    with Movement(laptop) as movement:
        plasma.dim_after(IDLE_SECONDS)
        wait_for(lambda: level(laptop) < 0.7 * movement.start, 15, "the panel to dim")
    movement.assert_only("down")
    assert laptop.panel.pwm > 0
    return movement.end


def come_back(plasma):
    """Ends a dim by typing, and lets no other begin. Returns the level that the panel rose to."""
    laptop = plasma.laptop
    with Movement(laptop) as movement:
        plasma.touch()
        wait_for(lambda: level(laptop) > movement.start, what="the dim to end")
        plasma.dim_after(None)
    movement.assert_only("up")
    assert plasma.slider() == near(movement.end)
    return movement.end


def assert_dims_and_restores(plasma):
    before = level(plasma.laptop)
    leave(plasma)
    assert come_back(plasma) == near(before, 0.5)
