"""The OpenRC service and the runit example, on a machine with no systemd, udevd or D-Bus."""

import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from laptop import (CONFIG, CONTROL, FILES, MANUAL, STEPPED, attached, attempt, kernel_files_work, mounts, raw, run,
                    set_slider, settles_at, started, wait_until)

EXAMPLES = Path("/usr/share/doc/backlightfs/examples")


def ready_pid():
    status = json.loads(attempt("backlightfs status --json").stdout)
    return status["pid"] if status.get("ready") else 0


def configure(text):
    CONFIG.parent.mkdir(exist_ok=True)
    CONFIG.write_text(text)


def is_replaced_after_a_kill(with_the_keeper):
    wait_until(lambda: ready_pid() != 0)
    set_slider(400)
    assert raw() == 5
    before, pid = mounts(), ready_pid()
    keeper = int(run("pgrep -x -r R,S blfs-keeper"))
    with open(FILES / "brightness") as held:
        os.kill(pid, signal.SIGSTOP)
        for victim in [*[keeper] * with_the_keeper, pid]:
            os.kill(victim, signal.SIGKILL)
        wait_until(lambda: ready_pid() not in (0, pid))
        assert with_the_keeper or held.read() == "400\n"
    assert (mounts(), raw()) == (before, 5)
    set_slider(600)
    assert raw() == 7


@pytest.fixture(scope="module", autouse=True)
def machine():
    run("modprobe -a video acpi_als && mkdir -p /var/log /var/lib")


@pytest.fixture
def openrc():
    """OpenRC, with our service in the runlevel that it boots to."""
    if not Path("/etc/runlevels").exists():
        run("mkdir -p /etc/init.d /etc/runlevels/sysinit /etc/runlevels/boot /etc/runlevels/default /run/openrc")
        run("cp /top/etc/rc.conf /etc/ && echo sysinit >/run/openrc/softlevel")
        run(f"install {EXAMPLES}/openrc/backlightfs /etc/init.d/")
        run("rc-update add backlightfs default")
    configure(MANUAL)
    yield
    attempt("rc-service backlightfs stop; rc-service backlightfs zap")


def check_openrc_starts_restarts_and_stops_it(openrc):
    run("openrc default")
    is_replaced_after_a_kill(with_the_keeper=False)
    is_replaced_after_a_kill(with_the_keeper=True)
    assert Path("/dev/backlightfs").exists()
    run("rc-service backlightfs stop")
    assert raw() == 7
    kernel_files_work()
    settles_at(mounts, [], seconds=2)


@pytest.mark.repeats
def check_openrc_reloads_it_and_refuses_a_bad_configuration(openrc):
    run("poke lux 123 && rc-service backlightfs start")
    wait_until(attached)
    configure(STEPPED)
    run("rc-service backlightfs reload")
    wait_until(lambda: (CONTROL / "lux").read_text(), "123\n")
    configure("[defaults]\ncurv = 1\n")
    assert attempt("rc-service backlightfs reload").returncode != 0
    assert attached()
    run("rc-service backlightfs stop")
    refused = attempt("rc-service backlightfs start")
    assert refused.returncode != 0 and '"curve"' in refused.stderr
    kernel_files_work()


@pytest.mark.repeats
def check_runit_starts_restarts_and_stops_it():
    configure(MANUAL)
    service = shutil.copytree(EXAMPLES / "runit/backlightfs", "/run/sv/backlightfs")
    run(f"chmod +x {service}/run {service}/finish {service}/log/run")
    with started("runsv", service):
        is_replaced_after_a_kill(with_the_keeper=False)
        is_replaced_after_a_kill(with_the_keeper=True)
        run(f"sv -w 30 down {service}")
        kernel_files_work()
        configure("[defaults]\ncurv = 1\n")
        state = Path(service, "supervise/stat").read_text
        run(f"sv up {service}")
        wait_until(lambda: state() != "down\n")
        wait_until(state, "down\n")
        settles_at(state, "down\n", seconds=3)
        run(f"sv exit {service}")
    CONFIG.unlink()
