"""Simulated people, their days, and how they correct a screen. Levels are CIE lightness, 0 to 1; times are in ms.

A learner is anything with these two methods, where `presses` are the day's presses so far:

    shows(day, presses)      the (time, level) changes of that day; the first is in force at its start
    remember(day, presses)   the day is over
"""

import bisect
import collections
import itertools
import math
import random

from harness import lightness

SECOND, MINUTE, HOUR = 1000, 60_000, 3_600_000
DAYS, FIRST_SCORED_DAY, DAY_OF_CHANGE = 30, 8, 15
DAY_LENGTH = 8 * HOUR
ROOMS = (2, 30, 150, 400, 2000, 10000)
SENSOR_NOISE, MOOD_NOISE = 0.05, 0.03
# Readings are dense where a filter has something to decide, and sparse elsewhere to keep traces short.
DENSE_PERIOD, DENSE_FOR, SPARSE_PERIOD = 1500, 12 * SECOND, MINUTE
FILM_LENGTH, FILM_OFFSET = 2 * HOUR, -0.3
TOLERANCE, PATIENCE = 0.08, 20 * SECOND
KEY_STEP, KEY_PERIOD, SECOND_THOUGHT = 0.05, 300, 900
LONGEST_CORRECTION = 10 * SECOND
# What `learned` may need after the first week, in corrections a day.
MOST_ON_AVERAGE, MOST_FOR_A_TASTE = 0.75, 1.5

# The product's default curve, as documented.
DEFAULT_LUX = (0, 5, 20, 50, 100, 200, 400, 800, 1500, 3000, 5000)
DEFAULT_NITS = (12, 24, 44, 68, 96, 132, 180, 240, 304, 368, 400)

# `mood` is added to the person's taste. `overshoot` is how many presses too many they make there.
Scene = collections.namedtuple("Scene", "start end lux mood overshoot", defaults=(0, 0))
Day = collections.namedtuple("Day", "number scenes readings")
Press = collections.namedtuple("Press", "time key level")
Correction = collections.namedtuple("Correction", "day scene level")
Life = collections.namedtuple("Life", "corrections errors")  # `errors` has each day's mean, by its number.
Score = collections.namedtuple("Score", "corrections error")


def interpolate(xs, ys, x):
    """Straight lines, flat beyond the ends."""
    after = bisect.bisect_right(xs, x)
    if after in (0, len(xs)):
        return ys[-1 if after else 0]
    return ys[after - 1] + (ys[after] - ys[after - 1]) * (x - xs[after - 1]) / (xs[after] - xs[after - 1])


def level_of(output):
    return lightness(output) / 100


def output_of(level):
    return ((100 * level + 16) / 116) ** 3 if level > 0.08 else 100 * level * 27 / 24389


def usual(lux):
    return level_of(interpolate(DEFAULT_LUX, DEFAULT_NITS, lux) / DEFAULT_NITS[-1])


TASTES = {
    "default": lambda lux, day: usual(lux),
    "darker": lambda lux, day: usual(lux) - 0.15,
    "brighter": lambda lux, day: usual(lux) + 0.15,
    "steeper": lambda lux, day: 0.6 + 1.4 * (usual(lux) - 0.6),
    "flatter": lambda lux, day: 0.6 + 0.5 * (usual(lux) - 0.6),
    "darker at night": lambda lux, day: usual(lux) - interpolate((math.log(40), math.log(150)), (0.15, 0),
                                                                 math.log(lux)),
    "changes on day 15": lambda lux, day: usual(lux) + (0.1 if day < DAY_OF_CHANGE else -0.1),
}


def within_range(level):
    return min(max(level, KEY_STEP), 1)


def readings_of(scene, rng, noise):
    """(time, lux) from a noisy sensor, which is shaded for a few seconds about three times an hour."""
    times = {*range(scene.start, scene.start + DENSE_FOR, DENSE_PERIOD), *range(scene.start, scene.end, SPARSE_PERIOD)}
    shaded = set()
    for minute in range(scene.start + MINUTE, scene.end - MINUTE, MINUTE):
        if rng.random() < 0.05:
            passing = range(minute, minute + DENSE_FOR, DENSE_PERIOD)
            times.update(passing)
            shaded.update(passing[:rng.randint(1, 3)])
    return [(time, scene.lux * rng.gauss(1, noise) * (0.3 if time in shaded else 1)) for time in sorted(times)]


def day_of(number, scenes, rng, noise=SENSOR_NOISE):
    return Day(number, scenes, [reading for scene in scenes for reading in readings_of(scene, rng, noise)])


def random_scene(start, latest_end, rng, is_film):
    end = start + (FILM_LENGTH if is_film else rng.randint(10, 90) * MINUTE)
    lux = rng.choice((30, 150) if is_film else ROOMS) * 1.5 ** rng.uniform(-1, 1)
    mood = rng.gauss(FILM_OFFSET if is_film else 0, MOOD_NOISE)
    overshoot = rng.randint(1, 2) if rng.random() < 0.2 else 0
    return Scene(start, latest_end if end > latest_end - 10 * MINUTE else end, lux, mood, overshoot)


def month(seed, noise=SENSOR_NOISE):
    """The days of one person, with a film on one of those that are scored."""
    rng = random.Random(seed)
    film_day = rng.randint(FIRST_SCORED_DAY, DAYS - 5)
    days = []
    for number in range(1, DAYS + 1):
        morning = (number - 1) * 24 * HOUR
        scenes, now = [], morning
        while now < morning + DAY_LENGTH:
            scenes.append(random_scene(now, morning + DAY_LENGTH, rng, number == film_day and len(scenes) == 2))
            now = scenes[-1].end
        days.append(day_of(number, scenes, rng, noise))
    return days


def level_at(changes, time):
    return changes[bisect.bisect_right(changes, (time, math.inf)) - 1][1]


def spans(changes, start, end):
    """(from, to, level) of each stretch at one level."""
    edges = [start, *(time for time, _ in changes if start < time < end), end]
    return [(begin, finish, level_at(changes, begin)) for begin, finish in itertools.pairwise(edges)]


def loses_patience(changes, wanted, start, end):
    """The time at which the screen has been wrong for too long, or None."""
    right_until = start
    for _, finish, level in spans(changes, start, end):
        if abs(level - wanted) <= TOLERANCE:
            right_until = finish
        elif finish > right_until + PATIENCE:
            return right_until + PATIENCE
    return None


def plain_step(level, direction):
    return level + direction * KEY_STEP


def correct(time, level, wanted, overshoot=0, after_key=plain_step):
    """The presses that lead from `level` to the step nearest `wanted`."""
    presses = []
    too_far = within_range(wanted + math.copysign(overshoot * KEY_STEP, wanted - level))
    for goal in (too_far, wanted):
        direction = 1 if goal > level else -1
        while abs((pressed := within_range(after_key(level, direction))) - goal) < abs(level - goal):
            level = pressed
            presses.append(Press(time, "up" if direction > 0 else "down", level))
            time += KEY_PERIOD
        time += SECOND_THOUGHT - KEY_PERIOD
    return presses


def live(learner, taste, days, after_key=plain_step):
    life = Life([], {})
    for day in days:
        presses, error = [], 0
        changes = learner.shows(day, presses)
        for scene in day.scenes:
            wanted = within_range(taste(scene.lux, day.number) + scene.mood)
            since, last_chance = scene.start, scene.end - LONGEST_CORRECTION
            while since < last_chance and (time := loses_patience(changes, wanted, since, last_chance)):
                presses += correct(time, level_at(changes, time), wanted, scene.overshoot, after_key)
                life.corrections.append(Correction(day.number, scene, presses[-1].level))
                changes, since = learner.shows(day, presses), presses[-1].time
            error += sum((end - start) * abs(level - wanted)
                         for start, end, level in spans(changes, scene.start, scene.end))
        life.errors[day.number] = error / (day.scenes[-1].end - day.scenes[0].start)
        learner.remember(day, presses)
    return life


def score(life):
    """Corrections a day and the mean error, after the first week."""
    errors = [error for day, error in life.errors.items() if day >= FIRST_SCORED_DAY]
    count = sum(correction.day >= FIRST_SCORED_DAY for correction in life.corrections)
    return Score(count / len(errors), sum(errors) / len(errors))
