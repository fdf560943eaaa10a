"""Unmodified programs and their users, on the attached files."""

import errno
import os
import select

from laptop import (BARE, CONTROL, FILES, NAME, attempt, events, number, raw, run, set_brightness_call, set_slider,
                    slider, wait_until)


def all_agree_on(value):
    wait_until(raw, value // 100 + 1)
    assert slider() == number(FILES / "actual_brightness") == value
    assert run("brightnessctl get") == run("backlightfs get").split()[0] == run("light -rG") == str(value)


def check_clients_agree(service, seat):
    for value, command, user in [
        (100, f"echo 100 >{FILES}/brightness", None),
        (200, f"echo 200 >{FILES}/brightness", "member"),
        (400, "brightnessctl set 50%", "member"),
        (600, "light -S 75", "member"),
        (700, set_brightness_call(700), "seated"),
    ]:
        run(command, user)
        all_agree_on(value)


def check_udev_sees_our_values(service):
    set_slider(500)
    shown = run(f"udevadm info --attribute-walk {FILES}")
    for attribute in ('{brightness}=="500"', '{actual_brightness}=="500"', '{max_brightness}=="800"'):
        assert f"ATTR{attribute}" in shown


def check_the_rule_gives_attached_files_to_the_video_group(service):
    for folder in (FILES, BARE):
        run(f"chgrp root {folder}/brightness && chmod 644 {folder}/brightness")
    assert attempt(f"echo manual >{CONTROL}/policy", "member").returncode != 0
    run(f"udevadm trigger --settle --action=add {FILES}")
    for path in (FILES / "brightness", BARE / "brightness", CONTROL / "policy"):
        assert (path.stat().st_gid, path.stat().st_mode & 0o777) == (44, 0o664)
    run(f"echo manual >{CONTROL}/policy", "member")


def check_an_outsider_changes_nothing(service, seat):
    set_slider(400)
    for command in ("brightnessctl set 1", "backlightfs set 1", "backlightfs up", "backlightfs detach",
                    set_brightness_call(1), f"chmod 666 {FILES}/brightness", f"chown outsider {CONTROL}/policy"):
        assert attempt(command, "outsider").returncode != 0, command
    attempt("light -S 1", "outsider")
    files = [FILES / "brightness", FILES / "bl_power", *CONTROL.iterdir()]
    refused = attempt("; ".join(f"echo 1 >{path}" for path in files), "outsider")
    assert refused.stderr.count("Permission denied") == len(files)
    assert (slider(), raw()) == (400, 5)


def check_the_seated_user_steps_without_the_group(service, seat):
    for command, level in (("set 50%", 5), ("up", 6), ("down", 5), ("set -25%", 3)):
        run(f"backlightfs {command}", "seated")
        wait_until(raw, level)


def outcome(call, *arguments):
    try:
        return call(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]


def behaviour(folder):
    """What a table of calls gives. Values stay in 2 to 9 or at 0, where slider and raw have the same effect."""
    seen = {}
    path = folder / "brightness"
    with open(path, "r+b", buffering=0) as file, open(folder / "actual_brightness", "rb", buffering=0) as actual:
        for text in (b"5", b"6\n", b"+5", b"0x6", b"0X5", b"010", b"4\0junk", b"", b"0" * 5000 + b"3", b"5\n\n", b" 5",
                     b"5 ", b"5\r\n", b"\n", b"-1", b"-0", b"++5", b"08", b"0x", b"5.0", b"5%", b"abc", b"10",
                     b"4294967297", b"9" * 23, b"\0", b"+", b"+0x5", b"18446744073709551615"):
            path.write_text("7")
            seen[text[:30]] = outcome(os.write, file.fileno(), text), path.read_text()
        descriptor = file.fileno()
        seen["offsets"] = [outcome(os.pwrite, descriptor, b"5", 100)] + [
            os.pread(descriptor, 10, offset) for offset in (0, 1, 2)]
        seen["harmless"] = [outcome(os.ftruncate, descriptor, 0), outcome(os.fsync, descriptor),
                            outcome(os.lockf, descriptor, os.F_LOCK, 0), os.lseek(descriptor, 0, os.SEEK_END),
                            path.read_text()]
        wanted = select.POLLIN | select.POLLOUT | select.POLLPRI
        seen["poll when fresh"] = events(actual, wanted)
        actual.read()
        seen["poll once read"] = events(actual, wanted)
        path.write_text("8")
        seen["poll after a change"] = events(actual, select.POLLPRI, 10), events(actual, wanted)
        os.pread(actual.fileno(), 10, 0)
        seen["poll read again"] = events(actual, wanted)
        os.pread(descriptor, 10, 0)
        path.write_text("6")
        seen["poll of brightness"] = events(file, wanted)
    for name in ("brightness", "actual_brightness", "max_brightness", "bl_power", "type", "scale"):
        facts = (folder / name).stat()
        seen[name] = (facts.st_mode, facts.st_uid, facts.st_gid, facts.st_size,
                      outcome(lambda: os.close(os.open(folder / name, os.O_WRONLY))))
    for text in ("4", "77", "-1", "x", "0"):
        seen["bl_power", text] = outcome((folder / "bl_power").write_text, text), (folder / "bl_power").read_text()
    return seen


def inotify_events(action):
    """What a watcher of the folder and of two files hears, as lines of the watched path, file and event."""
    script = f"""cd {FILES}; sleep 1
        inotifywait -m --format '%w %f %e' . brightness actual_brightness >/run/heard 2>&1 &
        until grep -q established /run/heard; do sleep 0.1; done
        {action}; sleep 2; kill $!; cat /run/heard; rm /run/heard"""
    return {line for line in run(script).splitlines() if "brightness" in line or "bl_power" in line}


def check_watchers_hear_all_that_the_kernel_tells_them(no_service, serve):
    actions = ["echo 3 >brightness; echo 0 >bl_power", "echo 3 >brightness",
               "cat brightness actual_brightness max_brightness >/dev/null; touch brightness"]
    kernels = [inotify_events(action) for action in actions]
    assert {"./ brightness CLOSE_WRITE,CLOSE", "./ actual_brightness MODIFY"} <= kernels[1]
    serve('[defaults]\npolicy = "manual"\n')
    assert [heard - inotify_events(action) for action, heard in zip(actions, kernels)] == [set()] * len(actions)


def check_our_files_behave_as_the_kernels(no_service, serve):
    kernels = behaviour(FILES)
    assert kernels[b"010"] == (3, "8\n")
    serve('[defaults]\npolicy = "manual"\n')
    assert NAME in run("backlightfs status")
    ours = behaviour(FILES)
    assert {call: (ours[call], kernels[call]) for call in kernels if ours[call] != kernels[call]} == {}
