"""What `doctor --verbose` says, and that it changes nothing."""

import json
import os
import signal

import pytest

from harness import NOBODY, STATE, cli
from harness_light import lit_room, status


def doctor(*arguments, **options):
    return " ".join(cli("doctor", "--verbose", *arguments, **options).stdout.split())


def test_it_suspects_the_fault_without_a_write(laptop):
    words = doctor()
    assert "amdgpu_bl0 (raw, eDP-1) drives the panel" in words and "amdgpu-g2" in words and "not running" in words
    assert (laptop.panel.write_count, os.listdir(STATE)) == (0, [])


@pytest.mark.parametrize("model, fault", [("g2", "raw 235 is brighter than raw 236"), ("g3", "Dip: raw 60614"),
                                          ("g5", "Blanking: raw 64533 to 65535")])
@pytest.mark.parametrize("daemon", [False, True])
def test_it_names_the_fault_and_the_remedy(boot, model, fault, daemon):
    laptop = boot(model)
    before = laptop.panel.pwm
    if daemon:
        laptop.start()
    words = doctor(*["--measure"] * (not daemon))
    assert fault in words and "in rising order" in words
    assert laptop.panel.pwm == before


@pytest.mark.parametrize("model, table, needed", [("g4", "one-point", True), ("g0", "default", False)])
def test_it_gives_the_boot_option_where_the_table_costs_levels(boot, model, table, needed):
    boot(model, table=table).start()
    assert ("amdgpu.dcdebugmask=0x40000" in doctor()) == needed


@pytest.mark.parametrize("model, dead", [("hybrid-nvidia", "nvidia_0"), ("hybrid-acpi", "acpi_video0")])
def test_it_tells_the_dead_device_from_the_real_one(boot, model, dead):
    boot(model)
    devices = json.loads(cli("doctor", "--json").stdout)["devices"]
    assert {device["name"]: device["role"] for device in devices} == {"amdgpu_bl0": "panel", dead: "dead"}


def test_it_lists_what_is_missing(boot):
    boot("bare")
    words = doctor()
    assert "No backlight" in words and "Light sensor Missing" in words
    boot("linear")
    assert "Permission to write" in doctor(uid=NOBODY)
    assert "Permission to write" not in doctor()


def test_it_goes_on_after_a_bad_configuration(laptop):
    laptop.configure("[defaults]\ncurv = 1")
    words = doctor()
    assert 'did you mean "curve"' in words and "drives the panel" in words


def test_it_answers_though_the_daemon_is_stuck(laptop):
    laptop.start().process.send_signal(signal.SIGSTOP)
    assert "not answering" in doctor()


@pytest.mark.parametrize("fault, finding", [({"hang": 1}, "A read hangs"), ({"error": "EIO"}, "gives no reading"),
                                            ({"garbage": "soup"}, "gives no reading"), ({}, "Cover it")])
def test_it_names_a_stuck_sensor(laptop, fault, finding):
    laptop.add("sensor", **fault)
    assert finding in doctor()


def test_it_names_a_sensor_that_hangs_under_the_daemon(boot):
    lit_room(boot).sensor.hang = 1
    assert "A read hangs" in doctor()


def test_a_report_holds_no_serial_number(boot):
    laptop = boot("desktop", serial=987654321)
    laptop.start()
    identity = status("ddc-DP-1")["edid"]
    assert "ddc-DP-1" in doctor() and identity not in doctor("--json")
