"""The command is three programs, and a user should not be able to tell."""
import os
import re
import shutil
from pathlib import Path

import pytest

from harness import BACKLIGHTFS, BUILD, NOBODY, SANITIZED, cli, run, wait_for

PROGRAMS = ("backlightfs", "backlightfs-daemon", "backlightfs-tools")


def copied(folder, programs=PROGRAMS):
    folder.mkdir(parents=True)
    for name in programs:
        shutil.copy(BUILD / name, folder)
    return folder / "backlightfs"


def libraries(program):
    return set(re.findall(r"^\s*lib([\w+-]+)\.so", run("ldd", BUILD / program).stdout, re.MULTILINE))


@pytest.mark.skipif(SANITIZED, reason="the sanitizers bring libraries of their own")
def test_each_program_loads_only_what_it_needs():
    assert {"c", "stdc++"} <= libraries("backlightfs") <= {"c", "m", "gcc_s", "stdc++", "fmt"}
    assert "pugixml" in libraries("backlightfs-tools") - libraries("backlightfs-daemon")


def test_beside_a_daemon_the_everyday_commands_need_no_other_program(boot, tmp_path):
    laptop, alone = boot("linear", max=100), copied(tmp_path / "bin", ["backlightfs"])
    laptop.start()
    for words in ("policy manual", "pause", "resume", "screen on", "set 40%", "up 20", "down 10"):
        run(alone, *words.split())
    assert run(alone, "get", "--percent").stdout == "50\n"


@pytest.mark.parametrize("words, missing", [("get", "tools"), ("doctor", "tools"), ("mount /run/tree", "daemon")])
def test_a_missing_program_is_named(boot, tmp_path, words, missing):
    boot("linear")
    alone = copied(tmp_path / "bin", ["backlightfs"])
    assert run(alone, *words.split(), status=1).stderr == (
        f"backlightfs: this command needs {alone}-{missing}, which cannot be started: No such file or directory\n")


def test_the_daemon_keeps_the_process_and_the_name_of_the_command(boot):
    daemon = boot("linear").start()
    process = Path(f"/proc/{daemon.pid}")
    assert (process / "exe").readlink().name == "backlightfs-daemon"
    assert (process / "comm").read_text() == "backlightfs\n"
    assert (process / "cmdline").read_text().split("\0")[:2] == [str(BACKLIGHTFS), "mount"]


def test_a_command_that_is_handed_over_warns_and_steps_once(boot):
    boot("linear", max=100)
    cli("set", "40%")
    cli("up", "10")
    result = cli("get", "--json", "--percent")
    assert '"percent":50' in result.stdout
    assert result.stderr == "backlightfs: warning: --percent is unused: the JSON has everything\n"


def test_the_programs_are_found_through_a_link_on_the_path(tmp_path):
    (tmp_path / "light").symlink_to(BACKLIGHTFS)
    (tmp_path / "empty.toml").touch()
    result = run("light", "check-config", "empty.toml", cwd=tmp_path, env={**os.environ, "PATH": str(tmp_path)})
    assert result.stdout == cli("check-config", "empty.toml", cwd=tmp_path).stdout


@pytest.mark.parametrize("command", ["bin/backlightfs", "./link"])
def test_the_programs_are_found_below_a_folder_that_the_user_cannot_enter(tmp_path, command):
    inside = tmp_path / "shut/open"
    copied(inside / "bin")
    (inside / "link").symlink_to("bin/backlightfs")
    (inside / "empty.toml").touch()
    inside.parent.chmod(0o700)
    assert run(command, "check-config", "empty.toml", cwd=inside, uid=NOBODY).stderr == ""


def test_a_daemon_is_found_in_a_folder_whose_name_the_kernel_escapes(boot):
    laptop, folder = boot("linear", max=100), Path("/run/a b\t\\040 - c\\")
    laptop.start(attach=False, folder=folder, wait=False)
    wait_for(lambda: list(folder.iterdir()))
    cli("policy", "manual")
    cli("set", "37")
    assert [file.read_text() for file in folder.glob("*/brightness")] == ["37\n"]
