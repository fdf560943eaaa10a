"""Run by scripts/bench: how often simulated people correct each learner. Fails if `learned` misses its targets."""

from statistics import mean

import pytest

import people
from harness_desktop_models import Gnome49, Kde
from peer_learners import KWinFreePoints, KWinSixPoints, Wluma
from people import MOST_FOR_A_TASTE, MOST_ON_AVERAGE, TASTES, Score
from replayed_learners import FixedCurve, Replayed, rows_through_agent

SEEDS = range(1, 6)
PEERS = {"wluma (model)": Wluma, "KWin 6.6 (model)": KWinSixPoints, "later KWin (model)": KWinFreePoints}
OTHERS = {"`adaptive`": lambda: Replayed("adaptive"), "fixed curve": FixedCurve, **PEERS}


def average(scores):
    return Score(*map(mean, zip(*scores)))


def scores_by_taste(new_learner, noise=people.SENSOR_NOISE, after_key=people.plain_step):
    return [average(people.score(people.live(new_learner(), taste, people.month(f"{name} {seed}", noise), after_key))
                    for seed in SEEDS) for name, taste in TASTES.items()]


def table(results):
    rows = [("Learner", *TASTES, "all"), ("---",) * (len(TASTES) + 2)]
    for name, scores in results.items():
        rows.append((name, *(f"{each.corrections:.2f} ({each.error:.3f})" for each in [*scores, average(scores)])))
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


@pytest.mark.timeout(1800)
def test_corrections_by_simulated_people(report, capsys):
    learned = scores_by_taste(lambda: Replayed("learned"))
    beside = {f"`learned`, with the keys of {name}":
              scores_by_taste(lambda: Replayed("learned", rows_through_agent), after_key=model.after_key)
              for name, model in (("GNOME", Gnome49), ("Plasma", Kde))}
    others = {name: scores_by_taste(new_learner) for name, new_learner in OTHERS.items()}
    # The peers average no readings, so this shows how much of their score is due to the noise chosen here.
    noiseless = {f"{name}, no sensor noise": scores_by_taste(model, noise=0) for name, model in PEERS.items()}
    with capsys.disabled():
        print(f"\nCorrections a day (and mean error in lightness, 0 to 1) on days {people.FIRST_SCORED_DAY} to "
              f"{people.DAYS}. The people are simulated, {len(SEEDS)} of each taste.\n")
        print(table({"`learned`": learned, **beside, **others, **noiseless}))

    ours, worst = average(learned).corrections, max(score.corrections for score in learned)
    best, rival = min((average(scores).corrections, name) for name, scores in others.items())
    checks = [("corrections a day by simulated people", f"{ours:.2f}", "", f"≤ {MOST_ON_AVERAGE}",
               ours <= MOST_ON_AVERAGE),
              ("  the hardest taste", f"{worst:.2f}", "", f"≤ {MOST_FOR_A_TASTE}", worst <= MOST_FOR_A_TASTE),
              ("  against the best other learner", f"{ours:.2f}", f"{rival} {best:.2f}", "fewer", ours < best)]
    for name, scores in beside.items():
        mean_count = average(scores).corrections
        checks.append((f"  {name}", f"{mean_count:.2f}", "", f"≤ {MOST_ON_AVERAGE}", mean_count <= MOST_ON_AVERAGE))
    for check in checks:
        report(*check)
    assert [figure for figure, *_, met in checks if not met] == []
