"""Light that is written to `control/lux`, in place of a sensor's."""

import errno
import os

import pytest

from harness import NOBODY, repeats, run, wait_for
from harness_lessons import LONGER_THAN_A_SAMPLE, MONITOR, room, wait_for_monitor
from harness_light import QUICK, at_rest, control, reaches, running, status, stays

ADAPTIVE = QUICK + '[defaults]\npolicy = "adaptive"\n'
BAD = [b"-1", b"-0.5", b"nan", b"inf", b"1e999", b"bright", b"unknown", b"5 lux", b"1 2", b"\xff\0\x1b[2J", b"9" * 4000]


def test_it_reads_back_on_every_display_and_bad_input_changes_nothing(boot):
    laptop = running(boot, "", "linear", "--add", "monitor")
    wait_for_monitor(laptop)
    assert (control(laptop).lux, status()["external_lux"]) == ("unknown", None)
    for lux in (0, 120000, 12.5):
        control(laptop, MONITOR).lux = lux
        assert (control(laptop).lux, control(laptop, MONITOR).lux, status()["external_lux"]) == (lux, lux, lux)
    for text in BAD:
        with pytest.raises(OSError) as refused:
            (control(laptop) / "lux").write_bytes(text + b"\n")
        assert refused.value.errno == errno.EINVAL, text
    assert control(laptop).lux == 12.5
    assert "control/lux: " in laptop.daemons[0].log and "\x1b" not in laptop.daemons[0].log


def test_it_is_for_those_who_may_write_the_brightness(boot):
    laptop, group = running(boot), 4321
    write = ["sh", "-c", f"echo 50 > {control(laptop) / 'lux'}"]
    assert "denied" in run(*write, uid=NOBODY, groups=[group], status=None).stderr
    os.chown(laptop.backlight() / "brightness", 0, group)
    os.chmod(laptop.backlight() / "brightness", 0o664)
    assert "denied" in run(*write, uid=NOBODY, status=None).stderr and status()["external_lux"] is None
    run(*write, uid=NOBODY, groups=[group])
    assert control(laptop).lux == 50


def test_with_no_sensor_the_panel_follows_it_and_a_monitor_does_not(boot):
    laptop = running(boot, QUICK, "linear", "--add", "monitor")
    wait_for_monitor(laptop)
    assert control(laptop).policy == "manual"
    control(laptop).lux = 100
    dim = reaches(laptop, 0.24)
    assert (control(laptop).policy, control(laptop, MONITOR).policy) == ("learned", "manual")
    control(laptop).lux = 5000
    wait_for(lambda: laptop.backlight().brightness > dim, 20)
    control(laptop).lux = ""
    bright = at_rest(laptop)
    assert (control(laptop).policy, control(laptop).lux, status()["external_lux"]) == ("manual", "unknown", None)
    assert bright > dim and laptop.monitor.set_count == 0


def test_the_sensor_is_not_read_until_an_empty_line_ends_it(boot):
    laptop = room(boot, config=ADAPTIVE + "[sensor]\nexternal_timeout_ms = 0")
    control(laptop).lux = 800
    wait_for(lambda: control(laptop).output > 0.5, 20)
    assert stays(lambda: (laptop.sensor.read_count, control(laptop).lux), LONGER_THAN_A_SAMPLE)[1] == 800
    control(laptop).lux = ""
    wait_for(lambda: control(laptop).output < 0.35, 20)
    assert (control(laptop).lux, status()["external_lux"]) == (100, None)


def test_it_lapses_unless_it_is_written_again(boot):
    laptop = room(boot, config=ADAPTIVE + "[sensor]\nexternal_timeout_ms = 2000")
    for _ in range(4):
        control(laptop).lux = 800
        assert stays(lambda: control(laptop).lux, 0.7) == 800
    wait_for(lambda: control(laptop).output > 0.5)
    wait_for(lambda: control(laptop).output < 0.35, 20)
    assert (control(laptop).lux, status()["external_lux"]) == (100, None)


@pytest.mark.parametrize("policy", ["learned", "stepped", *repeats("adaptive")])
def test_a_monitor_with_a_policy_follows_it_with_the_lid_shut(boot, policy):
    laptop = running(boot, QUICK + f'[device.{MONITOR}]\npolicy = "{policy}"', "linear",
                     "--add", "monitor", "--add", "sensor", "--add", "lid", "closed=1")
    wait_for_monitor(laptop)
    control(laptop).lux = 20000
    wait_for(lambda: laptop.monitor.value > 80, 20)
    control(laptop).lux = 5
    wait_for(lambda: laptop.monitor.value < 70, 20)
    assert status()["lid"] == "closed"
