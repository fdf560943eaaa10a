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
    assert {"policy", "pause", "resume", "learned", "screen"} <= set(commands)
    assert [command for command in commands if not re.search(rf"^(\*\w+\*, )?\*{command}\b", manual, re.M)] == []
    assert "--for" in completed("pause", "--") and completed("learned", "--r") == ["--reset"]


@pytest.mark.parametrize("command", ["policy", "screen"])
def test_the_names_offered_are_those_that_a_refusal_lists(command):
    listed = re.findall(r"\w+", cli(command, "x", status=2).stderr.split("; give")[1])
    offered = completed(command, "")
    assert set(offered) == set(listed) - {"one", "of", "or"}
    for shell in ("zsh", "fish"):
        assert " ".join(offered) in (ROOT / f"completions/backlightfs.{shell}").read_text()
