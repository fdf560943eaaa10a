"""The shells' completions and the man page against what the program takes."""

import re

import pytest

from harness import BACKLIGHTFS, ROOT, cli, run


def completed(*words):
    script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _backlightfs "$1"; '
              'echo "${COMPREPLY[@]}"')
    return run("bash", "-c", script, "bash", ROOT / "completions/backlightfs.bash", BACKLIGHTFS, *words).stdout.split()


def test_every_command_is_completed_and_in_the_man_page():
    manual = (ROOT / "docs/man/backlightfs.1.scd").read_text()
    commands = completed("")
    assert {"policy", "pause", "resume", "learned", "screen", "list", "save", "restore", "help"} <= set(commands)
    assert [command for command in commands if not re.search(rf"^(\*\w+\*, )?\*{command}\b", manual, re.M)] == []
    assert "--for" in completed("pause", "--") and completed("learned", "--r") == ["--reset"]
    for command in commands:
        options = set(completed(command, "--")) - {"--help"}
        assert [option for option in options if f"*{option}*" not in manual] == [], command


def test_the_command_is_found_behind_a_device_and_after_help(laptop):
    assert completed("-d", "") == [laptop.panel.name]
    for before in (["-d", "up"], ["--device", "=", "up", "-d", "x"]):
        assert completed(*before, "sa") == ["save"] and completed(*before, "get", "--p") == ["--percent"]
    assert completed("help", "sa") == ["save"] and completed("import", "at") == ["atif"]
    laptop.add("keyboard_led")
    assert completed("up", "-d", "k") == ["keyboard"]


@pytest.mark.parametrize("command", ["policy", "screen"])
def test_the_names_offered_are_those_that_a_refusal_lists(command):
    listed = re.findall(r"\w+", cli(command, "x", status=2).stderr.split("; give")[1])
    offered = completed(command, "")
    assert set(offered) == set(listed) - {"one", "of", "or"}


@pytest.mark.parametrize("words, expected", [
    ("mount", "<folders>"), ("mount --config", "<files>"), ("mount --attach", "<folders>"),
    ("get --state-dir", "<folders>"), ("replay -d x", "<files>"), ("import android", "<files>"),
    ("check-config", "<files>"), ("pause --", "<programs>"), ("pause --for", "30m 1h 2h"), ("set", ""),
    ("replay --levels", "")])
def test_a_value_is_completed_by_its_kind(words, expected):
    assert cli("complete", "--", *words.split(), "").stdout.split() == expected.split()


def test_internal_commands_are_not_offered():
    assert completed("rec") == ["record"] and completed("com") == [] and completed("hel") == ["help"]
