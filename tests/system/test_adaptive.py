"""The adaptive policy, live, and what `learned` shares with it."""

import signal
import time

import pytest

from harness import STATE, repeats, wait_for
from harness_light import QUICK, at_rest, control, lit_room, reaches, record, replayed, running, show, status, stays

ADAPTIVE = f'[defaults]\npolicy = "adaptive"\n{QUICK}'


@pytest.fixture(params=["learned", *repeats("adaptive")])
def either(request):
    return ADAPTIVE.replace("adaptive", request.param, 1)


def test_with_no_configuration(boot):
    laptop = boot("sensor")
    laptop.start()
    light = laptop.backlight()
    reaches(laptop, 0.24, within=0.01)

    laptop.panel.clear()
    show(laptop, 2, 100)
    stays(lambda: laptop.panel.write_count, 1)
    assert laptop.panel.write_count == 0

    before, start = laptop.panel.pwm, time.monotonic()
    laptop.sensor.lux = 3000
    wait_for(lambda: laptop.panel.pwm > before, 20)
    assert time.monotonic() - start >= 4
    reaches(laptop, 0.92, within=0.01)
    rise = [write.pwm for write in laptop.panel.write_log()]
    assert len(rise) > 10 and rise == sorted(rise)

    light.brightness = 23456
    laptop.panel.clear()
    show(laptop, 3100, 2900, 3050)
    assert (light.brightness, light.actual_brightness, laptop.panel.write_count) == (23456, 23456, 0)


def assert_holds(laptop, value):
    """The value and its light outlast noise, dimming and a dark screen."""
    light, pwm = laptop.backlight(), laptop.panel.pwm
    show(laptop, 105, 96)
    assert (at_rest(laptop), laptop.panel.pwm) == (value, pwm)
    for screen, lux in [("dim", 96), ("off", 104)]:
        control(laptop).screen = screen
        wait_for(lambda: laptop.panel.pwm < pwm or laptop.panel.bl_power)
        laptop.sensor.lux = lux
        control(laptop).screen = "on"
        show(laptop, lux)
        assert (at_rest(laptop), light.actual_brightness, laptop.panel.pwm) == (value, value, pwm)


@pytest.mark.parametrize("model, config, value", [
    ("linear", "", 12345), ("linear", "", 19200), ("g2", "", 40001), ("coarse7", "", 5),
    ("linear", "output_max = 0.5", 18000), ("g2", "[device.amdgpu_bl0]\nmax_brightness = 100", 73)])
def test_a_written_value_stays_exactly(boot, either, model, config, value):
    laptop = lit_room(boot, either + config, model=model)
    laptop.backlight().brightness = value
    assert_holds(laptop, value)


@pytest.mark.parametrize("screen", ["dim", "doze", "off"])
def test_a_value_written_to_a_lowered_screen_wakes_it_and_stays(boot, screen):
    laptop = lit_room(boot, ADAPTIVE)
    control(laptop).screen = screen
    at_rest(laptop)
    laptop.backlight().brightness = 15001
    assert control(laptop).screen == "on"
    assert_holds(laptop, 15001)
    assert control(laptop).adjustment > 0


@pytest.mark.parametrize("dimmed", [False, True])
def test_a_value_written_before_the_first_sample_stays_and_is_learned(boot, dimmed):
    laptop = running(boot, ADAPTIVE, "linear", "--add", "sensor", "error=EBUSY")
    laptop.backlight().brightness = 15001
    control(laptop).screen = "dim" if dimmed else "on"
    laptop.sensor.error = "none"
    show(laptop, 100)
    control(laptop).screen = "on"
    assert at_rest(laptop) == 15001 and control(laptop).adjustment > 0
    assert_holds(laptop, 15001)


def test_a_write_to_slow_hardware_is_not_overtaken_by_the_room(boot, either):
    laptop = lit_room(boot, either, type="firmware")
    laptop.panel.write_delay_ms = 2500
    laptop.sensor.lux = 3000
    laptop.backlight().brightness = 7001
    assert laptop.backlight().brightness == 7001


def test_the_room_moves_the_light_on_from_the_users_value(boot, either):
    laptop = lit_room(boot, either)
    laptop.backlight().brightness = 14000
    # Light that changes as a write is being judged is taken for what the write answered.
    assert stays(lambda: laptop.backlight().brightness, 1) == 14000
    laptop.sensor.lux = 3000
    wait_for(lambda: laptop.backlight().brightness > 14000)


def test_the_same_value_is_no_wish(boot):
    laptop = lit_room(boot, ADAPTIVE + "[device.amdgpu_bl0]\nmax_brightness = 100", model="g2")
    laptop.panel.clear()
    laptop.backlight().brightness = laptop.backlight().brightness
    assert (control(laptop).adjustment, laptop.panel.write_count) == (0, 0)


def test_a_write_of_the_value_that_the_policy_is_heading_for_lands_and_stays(boot, either):
    slow = either.replace("ramp_slow = 0", "ramp_slow = 0.001")
    laptop = lit_room(boot, slow + "[adaptive.profiles.film]\nscale = 2")
    light = laptop.backlight()
    control(laptop).profile = "film"
    assert light.brightness < light.actual_brightness
    light.brightness = chosen = light.brightness
    assert stays(lambda: light.actual_brightness) == chosen


def test_a_refused_write_teaches_nothing(boot):
    laptop = lit_room(boot, ADAPTIVE)
    before = laptop.backlight().brightness
    laptop.panel.fail_writes = 1
    with pytest.raises(OSError):
        laptop.backlight().brightness = 19000
    assert (laptop.backlight().brightness, control(laptop).adjustment) == (before, 0)


def test_a_hotkey_behind_our_back_teaches(boot):
    laptop = lit_room(boot, ADAPTIVE)
    laptop.panel.hotkey = 12000
    wait_for(lambda: control(laptop).adjustment > 0)
    show(laptop, 104, 97)
    assert laptop.panel.raw == 12000


def test_a_clients_off_is_neither_learned_nor_undone_by_the_room(boot, either):
    laptop = lit_room(boot, either + '[device.intel_backlight]\nzero = "off"')
    laptop.backlight().brightness = 0
    show(laptop, 3000)
    assert (stays(lambda: laptop.panel.pwm, 1), control(laptop).adjustment) == (0, 0)
    laptop.backlight().brightness = 9000
    assert laptop.panel.pwm > 0


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_what_was_taught_survives_a_restart(boot, ending):
    laptop = lit_room(boot, ADAPTIVE)
    laptop.backlight().brightness = 14000
    taught = control(laptop).adjustment
    if ending == signal.SIGKILL:
        wait_for(lambda: any("adjustment" in path.read_text() for path in STATE.rglob("*") if path.is_file()))
        time.sleep(0.5)  # until the daemon has heard of it
    laptop.daemons[0].stop(ending)
    laptop.sensor.lux = 800
    laptop.start()
    assert control(laptop).adjustment == taught > 0
    reaches(laptop, 0.6 ** 3 ** -taught)


def test_a_point_is_forgotten_after_a_long_pause_in_other_light(boot):
    laptop = lit_room(boot, ADAPTIVE + "short_term_timeout_ms = 100")
    laptop.backlight().brightness = 18000
    control(laptop).screen = "off"
    laptop.sensor.lux = 800
    time.sleep(0.2)
    control(laptop).screen = "on"
    reaches(laptop, 0.6)
    assert control(laptop).adjustment == 0


def test_adjustment_profile_dim_and_doze_move_the_default_curve(boot, either):
    laptop = lit_room(boot, either + "doze_output = 0.01\n[adaptive.profiles.film]\nscale = 2")
    for file, value, output in [("profile", "film", 0.24 ** 2), ("profile", "", 0.24),
                                ("adjustment", 1, 0.24 ** (1 / 3)),
                                ("screen", "dim", 0.05), ("screen", "doze", 0.01)]:
        setattr(control(laptop), file, value)
        reaches(laptop, output)
    assert status()["problems"] == [] and "no effect" not in laptop.daemons[0].log


def test_a_recording_replays_to_the_same_targets(boot, tmp_path):
    laptop = lit_room(boot, ADAPTIVE)
    laptop.backlight().brightness = 12000
    at_rest(laptop)
    recorder, live = record(laptop, tmp_path / "trace.csv"), [control(laptop).output]
    time.sleep(2.1)  # until the fast average holds nothing from before the recording
    laptop.panel.clear()
    for folder, name, value in [(laptop.backlight(), "brightness", 9000), (control(laptop), "screen", "dim"),
                                (control(laptop), "screen", "on"), (laptop.sensor, "lux", 3000)]:
        before = control(laptop).output
        setattr(folder, name, value)
        wait_for(lambda: control(laptop).output != before)
        time.sleep(0.002)  # replay prints only the last target of each millisecond
    control(laptop).screen = "off"
    at_rest(laptop)
    live += [max(0, (write.pwm / laptop.panel.max_pwm - 0.005) / 0.995) for write in laptop.panel.write_log()]
    assert len(live) >= 6 and replayed(recorder, tmp_path / "trace.csv") == pytest.approx(live, abs=0.001)


def test_a_recording_of_keys_replays_to_the_same_targets(boot, tmp_path):
    laptop = running(boot, '[defaults]\npolicy = "stepped"')
    at_rest(laptop)
    recorder, live = record(laptop, tmp_path / "trace.csv"), [control(laptop).output]
    for device, name, value in [(laptop.power, "online", 0), (laptop.keyboard, "press", "up"),
                                (laptop.keyboard, "press", "down")]:
        before = laptop.backlight().brightness
        setattr(device, name, value)
        wait_for(lambda: laptop.backlight().brightness != before)
        at_rest(laptop)
        live.append(control(laptop).output)
    assert replayed(recorder, tmp_path / "trace.csv") == pytest.approx(live, abs=0.001)
