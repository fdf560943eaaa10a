"""However the service ends, the files work. The last check shuts the machine down."""

import os
import signal
from pathlib import Path

import pytest

from laptop import (CONFIG, CONTROL, FILES, PATIENCE, SAVED, SAVER, STEPPED, TREE, attached, attempt, daemon_pid,
                    journal, kernel_files_work, mounts, number, raw, reload_driver, rounded_slider, run, set_slider,
                    settles_at, slider, started, unit, wait_for_successor, wait_until)


def our_files_work():
    assert attached()
    set_slider(600)
    assert (slider(), raw()) == (600, 7)


def check_a_stop_leaves_the_light_and_lasts(service):
    set_slider(400)
    run("systemctl stop backlightfs")
    assert (raw(), unit("Result")) == (5, "success")
    kernel_files_work()
    run("udevadm settle")
    settles_at(lambda: unit("ActiveState"), "inactive")


@pytest.mark.repeats
def check_the_watchdog_frees_the_clients_of_a_stopped_daemon(service):
    pid = daemon_pid()
    os.kill(pid, signal.SIGSTOP)
    with started("cat", FILES / "brightness") as client:
        assert client.wait(PATIENCE) == 0
    wait_for_successor(pid)
    assert any("Watchdog timeout" in line for line in journal("-u backlightfs"))
    our_files_work()


def check_a_reloaded_driver_is_attached_again(service):
    before, pid = mounts(), daemon_pid()
    run("modprobe -r video")
    wait_until(mounts, [str(TREE)])
    assert os.listdir(TREE) == []
    run("modprobe video")
    wait_until(attached)
    our_files_work()

    old = os.stat(FILES).st_ino
    reload_driver()
    assert os.stat(FILES).st_ino != old
    wait_until(attached)
    run("udevadm settle")
    run(f"echo 100 >{FILES}/brightness", "member")
    assert (raw(), mounts(), daemon_pid()) == (2, before, pid)


def check_systemd_backlight_sees_raw_values_beside_the_daemon(service):
    set_slider(400)
    run(f"systemctl stop {SAVER}")
    assert number(SAVED) == 5
    # As for a device that first appears while the daemon runs.
    SAVED.write_text("7\n")
    run("modprobe -r video && modprobe video")
    wait_until(lambda: unit("ActiveState", SAVER), "active")
    wait_until(attached)
    settles_at(lambda: (raw(), rounded_slider()), (7, 600))


@pytest.mark.repeats
def check_a_new_device_is_left_to_a_slow_systemd_backlight_first(service):
    delay = Path("/run/systemd/system", f"{SAVER}.d/slow.conf")
    delay.parent.mkdir(exist_ok=True)
    delay.write_text("[Service]\nExecStartPre=sleep 3\n")
    try:
        run(f"systemctl daemon-reload && systemctl stop {SAVER}")
        SAVED.write_text("6\n")
        reload_driver()
        wait_until(attached)
        assert (unit("ActiveState", SAVER), raw(), rounded_slider()) == ("active", 6, 500)
    finally:
        delay.unlink()
        run("systemctl daemon-reload")


@pytest.mark.repeats
def check_a_bad_configuration_costs_no_control(service):
    CONFIG.write_text("[defaults]\ncurv = 1\n")
    assert attempt("systemctl reload backlightfs").returncode != 0
    our_files_work()
    assert attempt("systemctl restart backlightfs").returncode != 0
    assert unit("ActiveState") == "failed"
    assert any('"curve"' in line for line in journal("-t backlightfs"))
    kernel_files_work()


def check_a_socket_for_a_monitor_starts_the_service(no_service):
    run("modprobe -r video && { modprobe cirrus || modprobe cirrus_qemu; }")
    try:
        if Path("/sys/class/drm/card0-Virtual-1").exists():
            # Newer kernels no longer call QEMU's socket VGA, so a copy of the rule is made to take it for one.
            run("udevadm settle")
            assert daemon_pid() == 0
            run("mkdir -p /run/udev/rules.d && sed s/-VGA-/-Virtual-/ /usr/lib/udev/rules.d/90-backlightfs.rules "
                ">/run/udev/rules.d/90-backlightfs.rules && udevadm control --reload && udevadm trigger -s drm")
        wait_until(lambda: daemon_pid() != 0)
        assert mounts() == [str(TREE)]
    finally:
        run("modprobe video")
    wait_until(attached)


def check_a_shutdown_saves_a_lit_raw_value(serve):
    serve(STEPPED)
    set_slider(400)
    (CONTROL / "screen").write_text("off")
    wait_until(raw, 0)
    SAVED.unlink(missing_ok=True)
    # Everything is stopped as for a shutdown, but the machine stays on.
    Path("/run/systemd/system/ending.target").write_text("[Unit]\nDefaultDependencies=no\nRequires=shutdown.target\n")
    run("systemctl start --no-block ending.target")
    wait_until(lambda: number(SAVED), 5)
    assert mounts() == []
