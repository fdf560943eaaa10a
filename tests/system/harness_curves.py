"""The promises about a display's curve, checked against the simulated panel's true light."""

import bisect
import json

from harness import SANITIZED, lightness, reference

FLOOR = 0.005  # floor_percent's default


def real_panel(name):
    """laptopsim's settings for a firmware table in the reference data."""
    panel = next(each for each in json.loads(reference("data/amdgpu/panels.json").read_text()) if each["name"] == name)
    return {key: panel[key] for key in ("min_signal", "max_signal", "points")}


def reachable(panel):
    """Every PWM at or above the floor that some raw value gives, ascending."""
    floor = FLOOR * panel.max_pwm
    return sorted({pwm for pwm in panel.pwm_table() if pwm >= floor})


def sweep_pwm(laptop, steps, name=None):
    """The PWM at even steps of the slider, each of which must read back exactly."""
    top = laptop.backlight(name).max_brightness
    values = [round(top * step / steps) for step in range(steps + 1)]
    rows = laptop.sweep(values, name)
    assert [row[:2] for row in rows] == [(value, value) for value in values]
    return [row[2] for row in rows]


def assert_rising_and_whole(laptop, steps=300, span=0.99):
    # Measuring has a time limit, and a sanitized build spends much of it computing.
    span = min(span, 0.85) if SANITIZED else span
    pwm, levels = sweep_pwm(laptop, steps), reachable(laptop.panel)
    assert pwm == sorted(pwm)
    assert pwm[0] > 0
    assert pwm[-1] - pwm[0] >= span * (levels[-1] - levels[0])


def step_ratio(pwm, full):
    """The largest step in L* over the smallest."""
    steps = [lightness(high / full) - lightness(low / full) for low, high in zip(pwm, pwm[1:])]
    return max(steps) / min(steps) if min(steps) > 0 else float("inf")


def bare_step_ratio(panel):
    """The better of the two ways in which a client may round 5%."""
    table = panel.pwm_table()
    return min(step_ratio([table[((len(table) - 1) * step + rounding) // 20] for step in range(21)], panel.max_pwm)
               for rounding in (0, 10))


def has_even_steps(levels, full, ratio=1.5):
    """Whether any 21 of the levels, both ends among them, make steps in L* within `ratio` of each other."""
    marks = [lightness(level / full) for level in levels]
    mean = (marks[-1] - marks[0]) / 20
    for least in (mean * (1 + (1 / ratio - 1) * share / 40) for share in range(41)):
        reached = [(0, 1)]  # ranges of indices
        for _ in range(20):
            ranges = []
            for index in (index for first, end in reached for index in range(first, end)):
                first = bisect.bisect_left(marks, marks[index] + least)
                end = bisect.bisect_right(marks, marks[index] + least * ratio)
                if ranges and first <= ranges[-1][1]:
                    ranges[-1] = (ranges[-1][0], max(end, ranges[-1][1]))
                elif first < end:
                    ranges.append((first, end))
            reached = ranges
        if reached and reached[-1][1] == len(marks):
            return True
    return False


def assert_even(laptop):
    """Both promises about 5% steps, wherever the driver has the levels for them."""
    levels, full = reachable(laptop.panel), laptop.panel.max_pwm
    pwm = sweep_pwm(laptop, 20)
    assert len(levels) < 21 or len(set(pwm)) == 21, pwm
    laptop.served().control.curve = "lightness"
    pwm = sweep_pwm(laptop, 20)
    assert len(levels) < 21 or len(set(pwm)) == 21, pwm
    assert step_ratio(pwm, full) <= 1.5 or not has_even_steps(levels, full), (step_ratio(pwm, full), pwm)


def start_gently(laptop):
    """A first start, which may take 2 s of writes, none of them dark, and must put the light back."""
    before = laptop.panel.pwm
    daemon = laptop.start()
    log = laptop.panel.write_log()
    assert log[-1].ms - log[0].ms <= 2000
    assert min(write.pwm for write in log) > 0
    assert laptop.panel.pwm == before
    return daemon
