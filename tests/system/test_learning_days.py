"""`learned` over days of simulated use, through the real binary's `replay`."""

import collections
import itertools
import random
from statistics import mean

import pytest

import people
from harness_desktop_models import Kde
from people import HOUR, MINUTE, SECOND, TASTES, Scene, level_at, usual
from replayed_learners import Replayed, raw, replay, rows_of, rows_through_agent, text_of

# Each step just passes the filter's threshold of 10%.
SWEEP = [0.5 * 1.101 ** step for step in range(115)]
SWEEP_PERIOD = 20 * SECOND
NO_OUTPUT_HYSTERESIS = "[adaptive]\noutput_brighten = [0]\noutput_darken = [0]"
ROOMS = (15, 150, 1500)


def end_of(history):
    return int(history.splitlines()[-1].split(",")[0]) if history else 0


def then(history, *rows):
    """Adds rows whose times count from a minute after the history's end."""
    start = end_of(history) + MINUTE
    return history + text_of((start + time, kind, value) for time, kind, value in rows)


def curve(history):
    """The level at each lux of SWEEP. Glare and darkness come first, to end any hold."""
    lights = [100000, 0, *SWEEP]
    trace = then(history, *((i * SWEEP_PERIOD, "lux", f"{lux:.4f}") for i, lux in enumerate([*lights, lights[-1]])))
    changes = replay("learned", trace, settings=NO_OUTPUT_HYSTERESIS)
    return [level_at(changes, end_of(trace) - i * SWEEP_PERIOD) for i in reversed(range(len(SWEEP)))]


def at(levels, lux):
    return people.interpolate(SWEEP, levels, lux)


def choose(history, lux, level):
    return then(history, (0, "lux", f"{lux:.4f}"), (30 * SECOND, "activity", ""),
                (30 * SECOND + 100, "user", raw(level)), (MINUTE, "end", ""))


def random_lessons(seed):
    """Yields (history, lux, level) after each lesson of someone with no taste at all."""
    rng, history = random.Random(seed), ""
    for _ in range(12):
        lux, level = 10 ** rng.uniform(0, 4.2), rng.uniform(0.05, 1)
        history = choose(history, lux, level)
        yield history, lux, level


@pytest.fixture(scope="module")
def random_curves():
    return [(history, curve(history)) for seed in range(4) for history, _, _ in random_lessons(seed)]


def routine(numbers, rooms=ROOMS):
    """Days of an hour in each room, with no moods."""
    return [people.day_of(number, [Scene((24 * number + i) * HOUR, (24 * number + i + 1) * HOUR, lux)
                                   for i, lux in enumerate(rooms)], random.Random(number)) for number in numbers]


def settled(taste, rooms=ROOMS):
    learner = Replayed("learned")
    life = people.live(learner, taste, routine(range(1, 6), rooms))
    assert life.corrections and life.corrections[-1].day < 5
    return learner


@pytest.fixture(scope="module")
def taught():
    """(history, curve). Neither lesson is confirmed yet, so a false one would not be doubted as a film is."""
    history = choose(choose("", 15, 0.25), 150, 0.45)
    levels = curve(history)
    assert at(levels, 150) < usual(150) - 0.07
    return history, levels


@pytest.mark.repeats
def test_simulated_people_seldom_correct_it_after_a_week():
    scores = {name: people.score(people.live(Replayed("learned"), taste, people.month(f"{name} 1")))
              for name, taste in TASTES.items()}
    assert mean(score.corrections for score in scores.values()) <= people.MOST_ON_AVERAGE, scores
    assert max(score.corrections for score in scores.values()) <= people.MOST_FOR_A_TASTE, scores
    assert max(score.error for score in scores.values()) < 0.05, scores


@pytest.mark.repeats
def test_people_who_use_plasmas_keys_seldom_correct_it_after_a_week():
    scores = [people.score(people.live(Replayed("learned", rows_through_agent), TASTES[name], people.month(f"{name} 1"),
                                       Kde.after_key)) for name in ("darker", "steeper")]
    assert mean(score.corrections for score in scores) <= people.MOST_ON_AVERAGE, scores


def test_the_curve_never_falls_whatever_it_was_taught(random_curves):
    for history, levels in random_curves:
        assert levels == sorted(levels) and levels[0] > 0, history
    assert len({tuple(levels) for _, levels in random_curves}) > len(random_curves) / 2


def test_a_tenth_more_light_is_never_a_jump(random_curves):
    for history, levels in random_curves:
        assert max(after - before for before, after in itertools.pairwise(levels)) < 0.03, history


def test_a_choice_is_obeyed_at_once_and_holds_while_the_light_does():
    rng = random.Random(1)
    for history, lux, level in random_lessons("obedience"):
        readings = people.readings_of(Scene(0, HOUR, lux), rng, people.SENSOR_NOISE)
        trace = then(history, *((time, "lux", f"{reading:.4f}") for time, reading in readings))
        chosen_at = end_of(history) - 30 * SECOND + 100
        assert [raw(shown) for _, shown in replay("learned", trace, since=chosen_at)] == [raw(level)], trace


@pytest.mark.parametrize("taste", ["darker", "brighter"])
def test_one_film_does_not_spoil_the_curve(taste):
    learner = settled(TASTES[taste])
    before = curve(learner.history)
    film = Scene(6 * 24 * HOUR, 6 * 24 * HOUR + people.FILM_LENGTH, 150, people.FILM_OFFSET)
    assert len(people.live(learner, TASTES[taste], [people.day_of(6, [film], random.Random(6))]).corrections) == 1
    after = curve(learner.history)
    for lux in (15, 1500):
        assert at(after, lux) == pytest.approx(at(before, lux), abs=0.02)
    assert len(people.live(learner, TASTES[taste], routine(range(7, 11))).corrections) <= 1


@pytest.mark.parametrize("old, new", [("brighter", "darker"), ("darker", "brighter"), ("darker", "default")])
def test_a_change_of_taste_is_followed_within_three_corrections_a_room(old, new):
    life = people.live(settled(TASTES[old], people.ROOMS), TASTES[new], routine(range(6, 12), people.ROOMS))
    by_room = collections.Counter(correction.scene.lux for correction in life.corrections)
    assert 1 <= max(by_room.values()) <= 3, by_room
    assert life.corrections[-1].day < 10


def keys(time, level, wanted):
    return rows_of(people.correct(time, level, wanted))


# Each starts in a room of 150 lux, with a key pressed a minute ago and the screen at `level`.
NO_LESSONS = {
    "a restart": lambda level: [(0, "restart", "")],
    "a long break": lambda level: [(0, "screen", "off"), (HOUR, "lux", 3000), (9 * HOUR, "screen", "on"),
                                   (9 * HOUR, "lux", 3000)],
    "an idle dim with no restore": lambda level: [(0, "user", raw(level / 2)), (5 * MINUTE, "activity", "")],
    "an idle dim and its restore in another light": lambda level: [
        (0, "user", raw(level / 2)), (MINUTE, "lux", 3000), (5 * MINUTE, "activity", ""),
        (5 * MINUTE + 50, "user", raw(level))],
    "a write at boot": lambda level: [(0, "restart", ""), (SECOND, "lux", 150), (2 * SECOND, "user", raw(level + 0.1))],
    "a desktop's own change while someone types": lambda level: [
        (0, "key", "up"), (10, "writer", "program"), (10, "user", raw(level + 0.1))],
    "keys under a shut lid": lambda level: [(0, "lid", "closed"), (SECOND, "lux", 0),
                                            *keys(MINUTE, level, level + 0.1), (HOUR, "lid", "open")],
}


def curve_after(history, rows_for):
    history = then(history, (0, "lux", 150), (MINUTE, "activity", ""))
    return curve(then(history, *rows_for(replay("learned", history)[-1][1])))


@pytest.mark.parametrize("event", NO_LESSONS)
def test_the_curve_is_the_same_after(taught, event):
    history, before = taught
    assert curve_after(history, NO_LESSONS[event]) == pytest.approx(before, abs=0.001)


def test_the_curve_is_not_the_same_after_keys(taught):
    history, before = taught
    assert at(curve_after(history, lambda level: keys(0, level, level + 0.1)), 150) > at(before, 150) + 0.02
