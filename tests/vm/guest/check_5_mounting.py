"""Other ways to run: as a user, with no daemon, from mount(8), and with the class view."""

import os
import signal
from pathlib import Path

import pytest

from laptop import (CLASS, FILES, MANUAL, NAME, attached, attempt, daemon_pid, kernel_files_work, mounts, number, raw,
                    reload_driver, run, set_brightness_call, set_slider, slider, status, wait_for_successor,
                    wait_until)

NODE = Path("/run/lamp")
LAMP = f'[device.lamp]\nroute = "node"\npath = "{NODE}"\nraw_range = [1, 50]\n'


@pytest.mark.repeats
def check_the_seated_user_steps_with_no_daemon(no_service, seat):
    for command, level in (("set 100%", 9), ("down", 8), ("down", 7), ("up", 8), ("set 0", 1)):
        run(f"backlightfs {command}", "seated")
        wait_until(raw, level)
    refused = attempt("backlightfs up", "outsider")
    assert (refused.returncode, raw()) == (1, 1)
    assert "video" in refused.stderr


def check_a_user_mounts_and_writes_through_logind(no_service, seat):
    Path("/run/user.toml").write_text(MANUAL)
    mount = "backlightfs mount /tmp/mine --config /run/user.toml"
    run(mount, "seated")
    for value in (200, 700, 300):
        assert run(f"cd /tmp/mine/{NAME} && echo {value} >brightness && cat brightness", "seated") == str(value)
        wait_until(raw, value // 100 + 1)
    run("backlightfs up", "seated")
    wait_until(raw, 5)
    for other_user in ("member", None):
        assert attempt("backlightfs status", other_user).stdout == "Not running\n"
    run("fusermount3 -u /tmp/mine", "seated")
    assert mounts() == []

    run(mount, "seated")
    pid = run("backlightfs status --json | sed -nE 's/.*\"pid\": ?([0-9]+).*/\\1/p'", "seated")
    os.kill(int(pid), signal.SIGKILL)
    wait_until(mounts, [])


@pytest.mark.repeats
def check_mount_knows_our_type(no_service):
    Path("/run/other.toml").write_text(MANUAL)
    run("mkdir -p /mnt/light && mount -t fuse.backlightfs backlightfs /mnt/light -o attach,config=/run/other.toml")
    assert number(FILES / "max_brightness") == number(Path("/mnt/light", NAME, "max_brightness")) == 800

    # The service must not take the files from a daemon that is not its own.
    assert attempt("systemctl start backlightfs").returncode != 0
    run("systemctl stop backlightfs")
    assert attached()

    run("umount /mnt/light")
    wait_until(mounts, [])
    kernel_files_work()


def check_fstab(no_service):
    Path("/etc/fstab").write_text("backlightfs /mnt/light fuse.backlightfs attach,nofail,state_dir=/run/state 0 0\n")
    run("mkdir -p /mnt/light && systemctl daemon-reload")
    for mount, unmount in (("mount /mnt/light", "umount /mnt/light"),
                           ("systemctl start mnt-light.mount", "systemctl stop mnt-light.mount")):
        run(mount)
        assert attached()
        assert status()["state_dir"] == "/run/state"
        run(unmount)
        wait_until(mounts, [])
    kernel_files_work()
    run("rm /etc/fstab && systemctl daemon-reload")


def check_an_added_display_leaves_udev_and_logind_working(serve, seat):
    NODE.write_text("10\n")
    serve(MANUAL + LAMP)
    assert os.listdir(CLASS) == [NAME, "lamp"]
    run("brightnessctl -d lamp set 100%", "member")
    wait_until(lambda: number(NODE), 50)
    assert NAME in run("udevadm trigger --dry-run --verbose --subsystem-match=backlight")
    assert "SUBSYSTEM=backlight" in run(f"udevadm info {FILES}")
    run(set_brightness_call(600), "seated")
    wait_until(lambda: (slider(), raw()), (600, 7))

    reload_driver()
    wait_until(attached)
    set_slider(200)
    assert raw() == 3
    pid = daemon_pid()
    os.kill(pid, signal.SIGKILL)
    wait_for_successor(pid)
    assert mounts().count(str(CLASS)) == 1
    run("systemctl stop backlightfs")
    kernel_files_work()


@pytest.mark.repeats
def check_a_hidden_device_vanishes_until_a_reload(serve):
    NODE.write_text("10\n")
    serve(f"[device.{NAME}]\nhide = true\n{LAMP}")
    assert os.listdir(CLASS) == ["lamp"]
    Path("/etc/backlightfs/config.toml").write_text(MANUAL)
    run("systemctl reload backlightfs")
    wait_until(lambda: (os.listdir(CLASS), attached(), str(CLASS) in mounts()), ([NAME], True, False))
