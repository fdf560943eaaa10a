"""A pytest plugin that collects the benchmarks' figures into one table."""

import pytest

ROWS = []


@pytest.fixture
def report():
    """report(FIGURE, OURS, BASELINE, TARGET, met); `met` is None for a row with no target."""
    return lambda figure, ours, baseline="", target="", met=None: ROWS.append(
        (figure, ours, baseline, target, {None: "", True: "met", False: "MISSED"}[met]))


def pytest_terminal_summary(terminalreporter):
    if ROWS:
        terminalreporter.section("figures")
        for row in [("Figure", "backlightfs", "Baseline", "Target", ""), ("---",) * 5, *ROWS]:
            terminalreporter.line("| " + " | ".join(row) + " |")
