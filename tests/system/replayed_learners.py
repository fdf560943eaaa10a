"""The product's policies as learners for people.py, through the real binary's `replay`."""

import os

from harness import cli
from people import level_at, level_of, output_of

LEVELS = 65535


def raw(level):
    return round(LEVELS * output_of(level))


def rows_of(presses):
    return [row for time, key, level in presses for row in ((time, "key", key), (time, "user", raw(level)))]


def text_of(rows):
    return "".join(f"{time},{kind},{value}\n" for time, kind, value in sorted(rows, key=lambda row: row[0]))


def replay(policy, text, since=0, settings=""):
    """The (time, level) changes, from the one that is in force at `since`."""
    with open(os.memfd_create("config"), "w") as config:
        print(f'[defaults]\npolicy = "{policy}"\n{settings}', file=config, flush=True)
        output = cli("replay", "-", "--levels", LEVELS, "--config", f"/dev/fd/{config.fileno()}",
                     input="t_ms,kind,value\n" + text, pass_fds=[config.fileno()]).stdout
    changes = []
    for line in reversed(output.splitlines()[1:]):
        time, target = map(int, line.split(","))
        changes.append((time, level_of(target / LEVELS)))
        if time <= since:
            break
    return changes[::-1]


def rows_through_agent(presses):
    """The desktop says whose each level is. Its dimming never reaches the policy."""
    return [row for time, _, level in presses for row in ((time, "writer", "person"), (time, "user", raw(level)))]


def trace_of(day, presses, rows_of=rows_of):
    # The first reading comes before the restart, or the new policy would begin in last night's light.
    rows = [(time, "lux", f"{lux:.4f}") for time, lux in day.readings]
    return text_of([*rows, (day.scenes[0].start, "restart", ""), *rows_of(presses), (day.scenes[-1].end, "end", "")])


class Replayed:
    """A policy's state cannot be carried between runs, so each run replays the earlier days too."""

    def __init__(self, policy, rows_of=rows_of):
        self.policy, self.history, self.rows_of = policy, "", rows_of

    def shows(self, day, presses):
        return replay(self.policy, self.history + trace_of(day, presses, self.rows_of), day.scenes[0].start)

    def remember(self, day, presses):
        self.history += trace_of(day, presses, self.rows_of)


class FixedCurve:
    """`adaptive`, never told of a correction. One holds until its scene ends."""

    def __init__(self):
        self.untaught = None

    def shows(self, day, presses):
        self.untaught = self.untaught or replay("adaptive", trace_of(day, []))
        changes = dict(self.untaught)
        for scene in day.scenes:
            if chosen := {press.time: press.level for press in presses if scene.start <= press.time < scene.end}:
                changes = {time: level for time, level in changes.items() if not min(chosen) <= time < scene.end}
                changes |= {**chosen, scene.end: level_at(self.untaught, scene.end)}
        return sorted(changes.items())

    def remember(self, day, presses):
        self.untaught = None
