"""What must not change however long one waits. `replay` lets an hour pass where a live test could wait a second."""

import pytest

from harness import cli

HOUR = 3600_000
KEYBOARD = '[keyboard]\npolicy = "activity"\n'


def light(lux, start, end):
    return [(ms, "lux", lux) for ms in range(start, end, 1000)]


@pytest.fixture
def replay(tmp_path):
    """Gives (milliseconds, level) for each change."""
    def changes(config, rows, *options):
        rows = [*sorted(rows, key=lambda row: row[0]), (HOUR, "end", "")]
        (tmp_path / "trace.csv").write_text("t_ms,kind,value\n" + "".join("%s,%s,%s\n" % row for row in rows))
        (tmp_path / "config.toml").write_text(config)
        printed = cli("replay", tmp_path / "trace.csv", "--config", tmp_path / "config.toml", *options).stdout
        return [tuple(map(int, line.split(","))) for line in printed.split()[1:]]
    return changes


def after(ms, changes):
    return [level for when, level in changes if when >= ms]


@pytest.mark.parametrize("policy", ["learned", "adaptive"])
@pytest.mark.parametrize("shadow_ms, followed", [(3000, False), (60_000, True)])
def test_only_a_shadow_that_lasts_is_followed(replay, policy, shadow_ms, followed):
    rows = light(100, 0, 60_000) + light(2, 60_000, 60_000 + shadow_ms) + light(100, 60_000 + shadow_ms, HOUR)
    assert bool(after(60_000, replay(f'[defaults]\npolicy = "{policy}"', rows))) == followed


@pytest.mark.parametrize("config", ['policy = "stepped"', 'policy = "frontlight"\n[frontlight]\nmode = "manual"'])
def test_a_choice_outlasts_the_room_and_the_plug(replay, config):
    rows = light(500, 0, 20_000) + [(10_000, "user", 7777), (15_000, "power", "battery")] + light(5, 20_000, HOUR)
    assert after(10_000, replay(f"[defaults]\n{config}", rows)) == [7777]


@pytest.mark.parametrize("lux, levels", [(8, []), (12, [1])])
def test_a_keyboards_step_has_hysteresis(replay, lux, levels):
    config = KEYBOARD + f"on_for_ms = {HOUR}\nsteps = [[100, -1, 10], [50, 5, 100], [0, 50, -1]]"
    changes = replay(config, [(0, "key", "other")] + light(2, 0, 10_000) + light(lux, 10_000, HOUR - 1000),
                     "-d", "keyboard", "--levels", "2")
    assert [level for when, level in changes if when < 10_000][-1] == 2
    assert [level for when, level in changes if 10_000 <= when < HOUR] == levels


@pytest.mark.parametrize("chosen", [0, 2])
def test_a_keyboard_level_that_someone_chose_does_not_time_out(replay, chosen):
    rows = [(0, "key", "other"), (5000, "key", "other"), (5100, "user", chosen), (600_000, "key", "other")]
    assert after(5100, replay(KEYBOARD, rows + light(2, 0, HOUR), "-d", "keyboard", "--levels", "2")) == [chosen]
