"""The machine as it booted: no configuration, no command typed."""

from pathlib import Path

import pytest

from laptop import (CONTROL, NAME, SAVER, attached, daemon_pid, journal, raw, run, settles_at, set_slider, slider,
                    status, unit, wait_until)


def check_the_panel_is_attached_after_boot():
    wait_until(lambda: daemon_pid() != 0)
    wait_until(attached)
    display, = status()["displays"]
    assert (display["name"], display["attached"], display["policy"]) == (NAME, True, "learned")
    assert NAME in run("backlightfs status", "outsider")
    assert run("backlightfs status").startswith("All is well.")
    assert unit("UnitFileState") == "disabled"


def check_the_service_starts_after_the_restore():
    assert unit("Result", SAVER) == "success"
    assert 0 < int(unit("ExecMainExitTimestampMonotonic", SAVER)) < int(unit("ExecMainStartTimestampMonotonic"))


def check_the_module_for_monitors_is_loaded():
    assert Path("/sys/module/i2c_dev").exists()


def check_the_light_follows_the_room():
    run("poke lux 20000")
    wait_until(lambda: (float((CONTROL / "lux").read_text()), raw()), (20000, 9))
    run("poke lux 2")
    wait_until(lambda: raw() <= 2)


@pytest.mark.repeats
def check_the_light_stays_where_the_user_put_it():
    set_slider(6)
    settles_at(slider, 6, seconds=5)


def check_the_journal_is_quiet():
    assert journal("-t backlightfs -t blfs-keeper") == []
    assert [line for line in journal("-p warning") if "backlight" in line] == []
