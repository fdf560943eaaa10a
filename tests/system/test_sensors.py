"""Light sensors: their layouts, their faults, and when they are read."""

import time

import pytest

from harness import wait_for
from harness_light import QUICK, control, lit_room, reaches, reload, running, show, status


@pytest.mark.parametrize("settings", ["channels=input", "channels=raw scale=0.25 offset=8", "channels=indexed",
                                      "channels=counts", "channels=raw decoys=1"])
def test_each_layout_gives_lux(boot, settings):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", "lux=400", *settings.split())
    wait_for(lambda: control(laptop).lux == pytest.approx(400))
    assert control(laptop).policy == "learned" and not status()["sensor"]["relative"]
    reaches(laptop, 0.45)


@pytest.mark.parametrize("channels", ["intensity", "colour"])
def test_a_sensor_without_a_unit_is_used_and_named_once(boot, channels):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", f"channels={channels}", "decoys=1")
    first = wait_for(lambda: control(laptop).lux != "unknown" and control(laptop).lux)
    laptop.sensor.lux = 400
    wait_for(lambda: control(laptop).lux == pytest.approx(4 * first, rel=0.02))
    assert status()["sensor"]["relative"] and laptop.daemons[0].log.count("has no unit") == 1


@pytest.mark.parametrize("options", [[], ["--add", "sensor", "channels=none", "decoys=1"]])
def test_no_light_sensor_is_no_error(boot, options):
    laptop = running(boot, "", "linear", *options)
    assert (control(laptop).policy, control(laptop).lux) == ("manual", "unknown")
    assert status()["problems"] == [] and "sensor" not in laptop.daemons[0].log


def test_the_displays_sensor_is_preferred_unless_another_is_configured(boot):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", "label=accel-base", "lux=20",
                     "--add", "sensor", "label=accel-display", "lux=800")
    wait_for(lambda: control(laptop).lux == 800)
    reload(laptop, QUICK + '[sensor]\nname = "accel-base"')
    wait_for(lambda: control(laptop).lux == 20)


def test_a_monitors_sensor_is_used_only_where_the_laptop_has_none(boot):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", "usb=1", "lux=800")
    wait_for(lambda: control(laptop).lux == 800)
    laptop.add("sensor", channels="raw", lux=20)
    wait_for(lambda: control(laptop).lux == 20)


def test_a_scale_changed_by_another_program_is_followed(boot):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", "channels=raw", "lux=100")
    laptop.sensor.scale = 0.5
    show(laptop, 300)


@pytest.mark.parametrize("knob, bad, good", [("error", "EBUSY", "none"), ("error", "EIO", "none"),
                                             ("garbage", "banana", ""), ("garbage", "-5", ""), ("garbage", "nan", ""),
                                             ("garbage", "1e999", "")])
def test_a_failing_sensor_keeps_the_light_and_recovers(boot, knob, bad, good):
    laptop = lit_room(boot)
    laptop.panel.clear()
    setattr(laptop.sensor, knob, bad)
    laptop.sensor.read_count = 0
    wait_for(lambda: laptop.sensor.read_count >= 2 and "error" in status()["sensor"])
    assert (control(laptop).lux, laptop.panel.write_count) == (100, 0)
    laptop.sensor.lux = 800
    setattr(laptop.sensor, knob, good)
    wait_for(lambda: control(laptop).output > 0.3)
    assert laptop.daemons[0].log.count("last light level stays") == 1 and "error" not in status()["sensor"]


def test_a_zero_is_believed_only_the_second_time(boot):
    laptop = boot("linear", "--add", "sensor", "lux=0")
    laptop.configure('[defaults]\npolicy = "adaptive"\n[adaptive]\nsample_ms = 2000')
    laptop.start()
    wait_for(lambda: control(laptop).lux == 0)
    assert laptop.sensor.read_count == 2


def test_a_hung_read_delays_no_client_and_no_stop(boot):
    laptop = lit_room(boot)
    laptop.sensor.hang = 1
    wait_for(lambda: status()["sensor"]["blocked_ms"] > 200)
    # The read is never released, so anything that waited for it would never return.
    for value in range(1000, 1200):
        laptop.backlight().brightness = value
        assert laptop.backlight().actual_brightness == value
    reload(laptop, QUICK + "dim_output = 0.02")
    assert status()["sensor"]["blocked_ms"] > 200
    assert laptop.daemons[0].stop() == 0


def test_a_sensor_that_hangs_from_the_start_does_not_hold_it_up(boot):
    laptop = running(boot, QUICK, "linear", "--add", "sensor", "hang=1")
    laptop.backlight().brightness = 5000
    laptop.sensor.hang = 0
    show(laptop, 100, 104)
    assert laptop.backlight().brightness == 5000


def test_a_sensor_comes_and_goes(boot):
    laptop = running(boot, QUICK)
    for lux, output in [(800, 0.6), (20, 0.11)]:
        sensor = laptop.add("sensor", lux=lux)
        level = reaches(laptop, output)
        assert control(laptop).policy == "learned"
        sensor.plugged = 0
        wait_for(lambda: (control(laptop).policy, control(laptop).lux) == ("manual", "unknown"))
        assert laptop.backlight().brightness == level


@pytest.mark.parametrize("model", ["linear", "g2"])
@pytest.mark.parametrize("file, idle, busy", [("control/screen", "off", "on"), ("control/screen", "doze", "on"),
                                              ("control/policy", "manual", "auto"), ("bl_power", 4, 0)])
def test_the_sensor_is_read_only_while_it_is_of_use(boot, model, file, idle, busy):
    laptop = lit_room(boot, model=model)
    (laptop.served() / file).write_text(str(idle))
    assert control(laptop).lux == "unknown"
    laptop.sensor.read_count = 0
    time.sleep(1.3)  # longer than the slowest period
    assert laptop.sensor.read_count <= 1  # one may have been under way
    (laptop.served() / file).write_text(str(busy))
    show(laptop, 300)
