"""The command is three programs, and a user should not be able to tell."""
import ctypes
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import BACKLIGHTFS, BUILD, NOBODY, SANITIZED, as_user, cli, run, wait_for
from harness_bus import SYSTEMD, Connection, start_bus

PROGRAMS = ("backlightfs", "backlightfs-daemon", "backlightfs-keeper", "backlightfs-tools")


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


class Logind(Connection):
    def answer(self, agrees):
        """Waits for a SetBrightness, and returns its arguments."""
        call, subsystem, name, value = ctypes.c_void_p(), ctypes.c_char_p(), ctypes.c_char_p(), ctypes.c_uint()
        wait_for(lambda: SYSTEMD.sd_bus_process(self._bus, ctypes.byref(call)) > 0 and call
                 and SYSTEMD.sd_bus_message_is_method_call(call, None, b"SetBrightness") > 0)
        assert SYSTEMD.sd_bus_message_read(call, b"ssu", *map(ctypes.byref, (subsystem, name, value))) > 0
        if agrees:
            SYSTEMD.sd_bus_reply_method_return(call, None)
        else:
            SYSTEMD.sd_bus_reply_method_errorf(call, b"org.freedesktop.login1.NotYourDevice", b"not your seat")
        SYSTEMD.sd_bus_flush(self._bus)
        return subsystem.value.decode(), name.value.decode(), value.value


@pytest.mark.parametrize("agrees", [True, False])
def test_a_user_whom_the_daemon_refuses_is_passed_on_to_logind(boot, agrees):
    as_user(NOBODY)
    laptop = boot("linear", max=100)
    laptop.start()
    cli("set", "40")
    address = start_bus(laptop, "logind")
    logind = Logind(laptop, address, "org.freedesktop.login1")
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(logind.answer, agrees)
        result = cli("set", "+7", uid=NOBODY, status=0 if agrees else 1,
                     env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": address})
    assert asked.result() == ("backlight", laptop.panel.name, 47)
    assert result.stdout == ""
    assert re.fullmatch("" if agrees else ".*permission denied for .*not your seat.*`video`\n", result.stderr)
