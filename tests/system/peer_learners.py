"""Models of other programs' learners, for people.py. They follow those programs' rules and share no code with them.

Each keeps all it has learnt overnight, moves without a fade, and learns only the level at which a correction ends.
"""

import bisect
import copy
import math

from people import SECOND, SECOND_THOUGHT, interpolate, level_of, output_of


class Model:
    """Acts on a reading once `differs` has held for `delay`. Subclasses add that, `predict` and `learn`."""

    delay = 0

    def __init__(self):
        self.level = 0.5

    def shows(self, day, presses):
        return copy.deepcopy(self).remember(day, presses)

    def remember(self, day, presses):
        ends = {press.time for press, after in zip(presses, [*presses[1:], None])
                if not after or after.time - press.time > SECOND_THOUGHT}
        events = [*((time, lux, None) for time, lux in day.readings), *((p.time, None, p.level) for p in presses)]
        changes, reading, acted_on, due, is_correcting = [], None, None, math.inf, False
        for time, lux, level in sorted(events, key=lambda event: event[0]):
            if due <= time and not is_correcting:
                acted_on, self.level = reading, self.predict(reading)
                changes.append((due, self.level))
                due = math.inf
            if lux is None:
                self.level, is_correcting = level, time not in ends
                changes.append((time, level))
                if not is_correcting:
                    self.learn(reading, level)
                    acted_on, due = reading, math.inf
            elif reading is None:
                reading, due = lux, time
            else:
                reading = lux
                due = min(due, time + self.delay) if self.differs(lux, acted_on) else math.inf
        return changes


class Wluma(Model):
    """wluma 4.10 with its default bands. These people do not mind what is on the screen, so there is no capture."""

    delay = 3 * SECOND
    edges = (20, 80, 250, 500, 800)

    def __init__(self):
        super().__init__()
        self.levels = {}

    def band(self, lux):
        return bisect.bisect_right(self.edges, lux)

    def differs(self, lux, acted_on):
        return self.band(lux) != self.band(acted_on)

    def predict(self, lux):
        return self.levels.get(self.band(lux), self.level)

    def learn(self, lux, level):
        self.levels[self.band(lux)] = level


class KWin(Model):
    """Its curves give the panel's output. The six points do worse if they give lightness."""

    delay = 2 * SECOND

    def differs(self, lux, acted_on):
        return abs(lux - acted_on) > 0.1 * acted_on


class KWinSixPoints(KWin):
    """Plasma 6.6: the lux at which the output is 0, 20, ... 100%."""

    def __init__(self):
        super().__init__()
        self.knots = [0] * 6

    def predict(self, lux):
        return level_of(interpolate(self.knots, (0, 0.2, 0.4, 0.6, 0.8, 1), lux))

    def learn(self, lux, level):
        knots = self.knots
        below, share = divmod(round(5 * output_of(level), 6), 1)
        below = int(below)
        if below == 5:
            knots[5] = lux
        else:
            moved = knots[below + 1] + share * (lux - knots[below + 1])
            knots[below + 1] = max(moved, lux + (1 - share) * max(1, 0.1 * lux))
            knots[below] = (lux - share * knots[below + 1]) / (1 - share)
        for i in reversed(range(below)):
            knots[i] = min(knots[i], knots[i + 1] - 1, knots[i + 1] / 1.1)
        for i in range(below + 2, 6):
            knots[i] = max(knots[i], knots[i - 1] + 1, knots[i - 1] * 1.1)


class KWinFreePoints(KWin):
    """After Plasma 6.6: a list of lessons, from which a new one removes those that contradict it."""

    def __init__(self):
        super().__init__()
        self.points = [(0, 1)]

    def predict(self, lux):
        return level_of(interpolate(*zip(*self.points), lux))

    def learn(self, lux, level):
        output = output_of(level)
        points = [*((x, y) for x, y in self.points if x < lux and y <= output), (lux, output),
                  *((x, y) for x, y in self.points if x > lux and y >= output)]
        # A flat run keeps only its ends.
        self.points = [point for i, point in enumerate(points)
                       if i in (0, len(points) - 1) or not math.isclose(points[i - 1][1], points[i + 1][1])]
