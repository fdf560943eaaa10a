"""Sensors, monitors and firmware that say what is not so, and watchers that listen at the wrong time."""

import time

import pytest

from harness import CLASS, cli, run, wait_for
from harness_light import QUICK, control, lit_room, running, status, stays


def test_a_sensor_that_has_only_read_zero_moves_nothing_until_it_shows_light(boot):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", "lux=0")
    wait_for(lambda: status()["sensor"]["samples"] > 5)
    assert (laptop.panel.write_count, control(laptop).lux) == (0, 0)
    assert "only ever read 0" in cli("status").stdout
    laptop.sensor.lux = 5000
    wait_for(lambda: laptop.panel.pwm > 60000)


def test_drop_outs_move_nothing_even_at_waking_and_lasting_darkness_does(boot):
    laptop = lit_room(boot, lux=800)
    level = laptop.panel.pwm
    for waking in (False, True):
        control(laptop).screen = "doze" if waking else "on"
        laptop.sensor.lux = 0
        laptop.sensor.read_count = 0
        control(laptop).screen = "on"
        wait_for(lambda: laptop.sensor.read_count >= 6)
        assert control(laptop).lux in (800, "unknown") and (waking or laptop.panel.pwm == level)
        laptop.sensor.lux = 800
        laptop.sensor.read_count = 0
        wait_for(lambda: laptop.sensor.read_count >= 2 and laptop.panel.pwm == level)
    laptop.sensor.lux = 0
    wait_for(lambda: laptop.panel.pwm < level / 4)


@pytest.mark.parametrize("daemon", [True, False])
def test_a_monitor_with_an_impossible_reply_steps_only_from_a_value_that_was_set(boot, daemon):
    laptop = boot("desktop", read_back="stuck")

    def restart():
        if daemon:
            for earlier in laptop.daemons[-1:]:
                earlier.stop()
            laptop.start()
            wait_for((CLASS / "ddc-DP-1").exists)

    restart()
    assert "does not tell its level" in cli("down", status=1).stderr
    assert laptop.monitor.set_count == 0
    cli("set", 30)
    restart()
    assert cli("get").stdout == "30\n"
    cli("down")
    wait_for(lambda: laptop.monitor.value == 25)


def test_a_panel_that_cannot_be_read_keeps_its_level_across_a_restart(boot):
    laptop = boot("node", readable=0)
    laptop.configure(f'[device.lamp]\nroute = "node"\npath = "{laptop.panel.path}"\nraw_range = [0, 255]')
    daemon = laptop.start()
    cli("set", "30%")
    before = laptop.panel.pwm
    daemon.stop()
    laptop.start()
    cli("down")
    assert 0 < laptop.panel.pwm < before


@pytest.mark.parametrize("model, late", [("acpi", False), ("acpi", True), ("linear", False)])
def test_a_level_that_firmware_resets_as_the_display_comes_on_is_restored(boot, model, late):
    laptop = running(boot, "", model)
    files = laptop.backlight()
    files.brightness = files.max_brightness // 3
    chosen = (files.brightness, laptop.panel.raw)
    laptop.panel.display_on = 0
    stays(lambda: files.actual_brightness, 0.6)
    laptop.panel.clear()
    if late:
        laptop.panel.display_on = 1
        wait_for(lambda: files.actual_brightness and laptop.panel.write_count)
    laptop.panel.firmware = laptop.panel.max_raw
    laptop.panel.display_on = 1
    wait_for(lambda: (files.brightness, laptop.panel.raw) == chosen)


def test_a_bar_that_was_woken_early_is_told_again(boot):
    files = running(boot).backlight()
    assert files.brightness != 500
    files.brightness = 500
    time.sleep(0.05)  # the bar's deafness
    run("inotifywait", "-t", "5", "-e", "modify", files / "brightness")
