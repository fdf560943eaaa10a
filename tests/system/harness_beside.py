"""What the daemon must do beside a desktop, be that a real one or a model.

A desktop here has `touch()`, which is one input, and `choose(percent)`, which is a person setting the light.
"""

import contextlib
import json
import random
import threading
import time
import tomllib

import pytest

from harness import cli, record_file, wait_for
from harness_light import at_rest, lit_room, status, stays

HOME_LUX = 200
# Each differs from HOME_LUX, and from the one before it, by half or more.
CLOUDS_LUX = (320, 120, 400, 100, 300, 130)
YIELD_SECONDS = 30


@contextlib.contextmanager
def repeating(action, seconds):
    """Calls `action` in a thread, with a pause between calls. What it raises fails the test."""
    done, errors = threading.Event(), []

    def repeat():
        try:
            action()
            while not done.wait(seconds):
                action()
        except BaseException as error:
            errors.append(error)
    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        if errors:
            raise errors[0]


def typing(desktop):
    return repeating(desktop.touch, 0.25)


def passing_clouds(laptop, seconds=4, levels=CLOUDS_LUX):
    """A new light every few seconds, as a sensor with 2% of noise reads it."""
    noise, start = random.Random(1), time.monotonic()

    def shine():
        lux = levels[int((time.monotonic() - start) / seconds) % len(levels)]
        laptop.sensor.lux = round(lux * noise.uniform(0.98, 1.02))
    return repeating(shine, 0.4)


def percent(laptop):
    backlight = laptop.backlight()
    return 100 * backlight.brightness / backlight.max_brightness


def wait_for_percent(laptop, wanted, timeout, what):
    """GNOME's percents are up to 1 away from the slider's."""
    try:
        wait_for(lambda: percent(laptop) == pytest.approx(wanted, abs=1), timeout, what)
    except pytest.fail.Exception:
        print(f"the light is at {percent(laptop):.1f}%, not {wanted}%\n{status(laptop.panel.name)}")
        raise


def is_yielding(laptop):
    return status(laptop.panel.name)["yielding"]


def wait_for_yielding(laptop, wanted, timeout):
    def reached():
        time.sleep(0.2)  # each look starts a process
        return is_yielding(laptop) == wanted
    wait_for(reached, timeout, f"yielding to be {wanted}")


@contextlib.contextmanager
def never_yielding(laptop):
    def look():
        assert not is_yielding(laptop), "the daemon yielded"
    with repeating(look, 0.3):
        yield


def learned():
    return json.loads(cli("learned", "--json").stdout)


def stored(laptop):
    return str(tomllib.loads(record_file(laptop.panel.name).read_text()).get("learned", {}).get("lessons", ""))


def teach(laptop, choose, level):
    """Has a person choose a level with `choose`, and returns all that the daemon then knows."""
    choose(level)
    wait_for_percent(laptop, level, 10, "the choice to be obeyed")
    wait_for(lambda: stored(laptop), what="the lesson to be stored")
    known = learned()
    taught = [(lesson["lux"], lesson["percent"]) for lesson in known["lessons"]]
    assert taught == [pytest.approx((HOME_LUX, level), abs=1.5)], known["lessons"]
    return known, stored(laptop)


def taught_laptop(boot, config, level):
    """A laptop with one lesson from before the desktop started, and all that its daemon knows."""
    laptop = lit_room(boot, config, HOME_LUX)

    def choose(level):
        laptop.pointer.move = 1
        laptop.backlight().brightness = laptop.backlight().max_brightness * level // 100
    return laptop, teach(laptop, choose, level)


def check_nothing_was_learned(laptop, before):
    """Stops the daemon, so that a save that it has put off counts too."""
    known = learned()
    assert known == before[0], f"{before[0]['lessons']} became {known['lessons']}"
    laptop.daemons[-1].stop()
    assert stored(laptop) == before[1], f"{before[1]}\nbecame\n{stored(laptop)}"


def check_idle_dimming(laptop, desktop, dimmed_percent, hold_seconds):
    """A person chooses 60% and leaves. The sun comes out on the dimmed screen, they return, and the sun goes in.

    `hold_seconds` must be longer than the daemon takes to follow a brighter room.
    """
    with never_yielding(laptop):
        before = teach(laptop, desktop.choose, 60)
        wait_for_percent(laptop, dimmed_percent, 20, "the desktop to dim")
        time.sleep(0.2)
        at_rest(laptop)
        dimmed = laptop.panel.pwm
        for lux in (1500, 3000):
            laptop.sensor.lux = lux
            assert stays(lambda: laptop.panel.pwm, hold_seconds / 2) == dimmed
        with typing(desktop):
            wait_for(lambda: percent(laptop) > 75, 20, "the light to follow the room after the restore")
            laptop.sensor.lux = HOME_LUX
            wait_for_percent(laptop, 60, 30, "the chosen level to come back")
            at_rest(laptop)
            assert percent(laptop) == pytest.approx(60, abs=1), "the light went past the chosen level"
    check_nothing_was_learned(laptop, before)


def seconds_to_yield(laptop):
    start = time.monotonic()
    wait_for_yielding(laptop, True, YIELD_SECONDS)
    return time.monotonic() - start


def check_only_the_desktop_writes(laptop, written, seconds):
    """Watches for at least `seconds`. `written()` gives every value that the desktop has written so far."""
    earlier, seen = len(written()), set()

    def look():
        assert is_yielding(laptop), "the daemon took over from a desktop that still follows the light"
    with repeating(lambda: seen.add(laptop.backlight().brightness), 0.02), repeating(look, 0.5):
        time.sleep(seconds)
        wait_for(lambda: len(seen) > 1, what="the desktop to move the light")
    strange = seen - set(written()[max(0, earlier - 2):])
    assert not strange, f"the daemon moved the light to {sorted(strange)}"
