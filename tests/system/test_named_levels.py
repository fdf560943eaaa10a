"""`save NAME` and `restore NAME`."""

import pytest

from harness import cli, wait_for


@pytest.mark.parametrize("has_daemon", [True, False])
def test_each_name_keeps_the_levels_of_all_displays(boot, has_daemon):
    laptop = boot("linear", "--add", "monitor")

    def restart():
        if has_daemon:
            for daemon in laptop.daemons:
                daemon.kill_and_wait_for_recovery()
            laptop.start()
            wait_for(lambda: "ddc-DP-1" in cli("list").stdout)
    restart()
    levels = {}
    for name, percent in [(["film"], 20), (['a "b"/../ü'], 90), ([], 60)]:
        cli("set", f"{percent}%", "--all")
        cli("save", *name, "--all")
        wait_for(lambda: laptop.monitor.value == percent)
        levels[tuple(name)] = laptop.panel.raw, percent
    restart()
    for name, level in levels.items():
        cli("restore", *name, "--all")
        wait_for(lambda: (laptop.panel.raw, laptop.monitor.value) == level)
    refusal = cli("restore", "flim", "--all", status=1).stderr
    assert '"flim"' in refusal and "film" in refusal


@pytest.mark.parametrize("has_daemon", [True, False])
def test_a_bad_name_is_refused_and_loses_nothing(boot, has_daemon):
    laptop = boot("linear")
    if has_daemon:
        laptop.start()
    cli("save", "film")
    for name in ["x" * 65, "a\nb", "\udcff"]:
        assert "cannot name a level" in cli("save", name, status=2).stderr
    cli("restore", "film")
