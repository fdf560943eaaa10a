"""The stepped policy, live, with its keys and its darkness."""

import signal
import time
from pathlib import Path

import pytest

from harness import cli, wait_for
from harness_light import at_rest, control, is_dark, lit_room, reaches, reload, running, status, stays, unplug_inputs

STEPPED = '[defaults]\npolicy = "stepped"\n'
GOES_OFF = STEPPED + "[stepped]\noff_after_ms = 700\n"
SWITCH = Path("/sys/module/video/parameters/brightness_switch_enabled")


def output_at(percent):
    return 0.0065 + 0.9935 * ((percent - 6.25) / 93.75) ** 2


def at_percent(laptop, percent):
    return reaches(laptop, output_at(percent))


def test_light_and_power_pick_the_step_until_the_user_chooses(boot):
    laptop = lit_room(boot, STEPPED)
    at_percent(laptop, 80)
    laptop.power.online = 0
    at_percent(laptop, 63)
    laptop.sensor.lux = 500
    at_percent(laptop, 80)
    laptop.backlight().brightness = 7777
    laptop.power.online = 1
    laptop.sensor.lux = 5
    wait_for(lambda: status()["power"] == "ac")
    assert at_rest(laptop) == 7777 and control(laptop).lux == "unknown"
    laptop.daemons[0].stop()
    laptop.start()
    assert at_rest(laptop) == pytest.approx(7777, abs=10) and control(laptop).lux == "unknown"
    cli("resume")
    at_percent(laptop, 80)


def test_it_boots_at_40_percent_until_the_sensor_answers(boot):
    laptop = running(boot, STEPPED, "linear", "--add", "sensor", "error=EIO")
    reaches(laptop, 0.4)


def test_sixteen_steps_lead_from_full_to_off_and_input_wakes_it(boot):
    laptop = running(boot, STEPPED)
    laptop.backlight().brightness = 19200
    for step in range(15, 0, -1):
        laptop.keyboard.press = "down"
        wait_for(lambda: control(laptop).output == pytest.approx(output_at(6.25 * step), abs=0.0002))
    for waker, action, value in [(laptop.keyboard, "press", "other"), (laptop.pointer, "move", 1)]:
        laptop.keyboard.press = "down"
        wait_for(lambda: is_dark(laptop) and laptop.pointer.open_count == 1)
        laptop.keyboard.press = "volume-up"
        laptop.keyboard.press = "down"
        assert stays(lambda: is_dark(laptop))
        setattr(waker, action, value)
        at_percent(laptop, 6.25)
        wait_for(lambda: laptop.pointer.open_count == 0)


def test_input_devices_are_open_only_when_needed(boot):
    laptop = running(boot)

    def opened():
        return laptop.keyboard.open_count, laptop.video_bus.open_count, laptop.pointer.open_count
    assert opened() == (0, 0, 0)
    for file, text, expected in [("policy", "stepped", (1, 1, 0)), ("parameters", "dim_after_ms = 90000", (1, 1, 1)),
                                 ("policy", "adaptive", (0, 0, 0))]:
        setattr(control(laptop), file, text)
        wait_for(lambda: opened() == expected)


@pytest.mark.parametrize("also_steps", ["never", "kernel", "firmware"])
@pytest.mark.parametrize("switch", ["Y", "N"])
def test_a_press_is_one_step(boot, also_steps, switch):
    laptop = boot("linear", hotkey_step=also_steps)
    SWITCH.write_text(switch)
    laptop.configure(STEPPED)
    daemon = laptop.start()
    at_percent(laptop, 80)
    for key, percent in [("down", 75), ("down", 68.75), ("up", 75)]:
        laptop.video_bus.press = key
        at_percent(laptop, percent)
        stays(lambda: laptop.panel.raw, 0.3)
    daemon.stop()
    wait_for(lambda: SWITCH.read_text().strip() == switch)


def test_a_press_reported_by_two_devices_is_one_step(boot):
    laptop = running(boot, STEPPED)
    at_percent(laptop, 80)
    daemon = laptop.daemons[0].process
    daemon.send_signal(signal.SIGSTOP)  # so that the two arrive together however slow this test is
    laptop.video_bus.press = "down"
    laptop.keyboard.press = "down"
    daemon.send_signal(signal.SIGCONT)
    at_percent(laptop, 75)
    stays(lambda: laptop.panel.raw)


def test_a_hotkey_with_no_key_event_is_the_users_choice(boot):
    laptop = running(boot, STEPPED)
    at_percent(laptop, 80)
    laptop.panel.hotkey = 3000
    time.sleep(0.5)  # the daemon waits a moment for a key that would explain it
    laptop.power.online = 0
    wait_for(lambda: status()["power"] == "battery")
    at_rest(laptop)
    assert laptop.panel.raw == 3000


ENDINGS = {
    "sigterm": lambda laptop: laptop.daemons[0].stop(),
    "kill": lambda laptop: laptop.daemons[0].kill(),
    "switch": lambda laptop: setattr(control(laptop), "policy", "manual"),
    "reload": lambda laptop: reload(laptop, ""),
    "hide": lambda laptop: reload(laptop, f"[device.{laptop.panel.name}]\nhide = true"),
    "no-input": unplug_inputs,
}


@pytest.mark.parametrize("model", ["linear", "g2"])
@pytest.mark.parametrize("ending", ENDINGS)
def test_its_darkness_and_the_kernels_switch_are_undone(boot, model, ending):
    laptop = running(boot, STEPPED, model)
    at_percent(laptop, 80) if model == "linear" else at_rest(laptop)
    pwm = laptop.panel.pwm
    assert SWITCH.read_text() == "N\n"
    control(laptop).parameters = "off_after_ms = 300"
    wait_for(lambda: is_dark(laptop))
    ENDINGS[ending](laptop)
    wait_for(lambda: not is_dark(laptop) and laptop.panel.pwm == pwm and SWITCH.read_text() == "Y\n")


def about_to_go_dark(boot):
    laptop = running(boot, STEPPED)
    at_percent(laptop, 80)
    pwm = laptop.panel.pwm
    control(laptop).parameters = "off_after_ms = 300"
    return laptop, pwm


@pytest.mark.parametrize("ending", ["sigterm", "kill", "hide"])
def test_a_fade_out_of_its_darkness_is_not_left_half_done(boot, ending):
    laptop, pwm = about_to_go_dark(boot)
    wait_for(lambda: is_dark(laptop))
    control(laptop).policy = "manual"
    wait_for(lambda: not is_dark(laptop))
    ENDINGS[ending](laptop)
    wait_for(lambda: laptop.panel.pwm == pwm)


@pytest.mark.parametrize("ending", ["sigterm", "kill", "hide"])
def test_a_fade_into_its_darkness_is_undone(boot, ending):
    laptop, pwm = about_to_go_dark(boot)
    wait_for(lambda: laptop.panel.pwm < pwm)
    ENDINGS[ending](laptop)
    wait_for(lambda: not is_dark(laptop) and laptop.panel.pwm == pwm)


@pytest.mark.parametrize("model", ["linear", "node"])
def test_a_display_dropped_during_a_slow_darkening_write_is_lit_again(boot, model):
    laptop = boot(model)
    name = "lcd" if model == "node" else laptop.panel.name
    device = f"[device.{name}]\n"
    if model == "node":
        device += f'route = "node"\npath = "{laptop.panel.path}"\nraw_range = [0, 255]\n'
    laptop.configure(STEPPED + device)
    laptop.start()
    laptop.backlight(name).brightness = laptop.backlight(name).max_brightness
    pwm = laptop.panel.pwm
    laptop.panel.write_delay_ms = 700
    laptop.panel.clear()
    control(laptop, name).parameters = "off_after_ms = 300"
    wait_for(lambda: laptop.panel.pwm < pwm)
    reload(laptop, device + "hide = true")
    wait_for(lambda: not is_dark(laptop) and laptop.panel.pwm == pwm)
    assert stays(lambda: laptop.panel.pwm, 1) == pwm and not is_dark(laptop)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_clients_own_off_stays(boot, ending):
    laptop = running(boot, STEPPED + 'zero = "off"')
    laptop.backlight().brightness = 0
    assert is_dark(laptop)
    ENDINGS[ending](laptop)
    assert stays(lambda: is_dark(laptop), 0.6)


def test_idleness_dims_then_darkens_and_input_brings_the_users_value_back(boot):
    laptop = running(boot, STEPPED + "[stepped]\ndim_after_ms = 500\noff_after_ms = 1800")
    laptop.backlight().brightness = 15001
    wait_for(lambda: control(laptop).screen == "dim" and control(laptop).output == pytest.approx(0.1, abs=0.001))
    wait_for(lambda: is_dark(laptop))
    assert control(laptop).screen == "off"
    laptop.pointer.move = 1
    wait_for(lambda: laptop.backlight().actual_brightness == 15001)


def test_switching_policy_while_dimmed_restores_the_light_from_before(boot):
    laptop = running(boot, STEPPED + "[stepped]\ndim_after_ms = 300")
    laptop.backlight().brightness = 15001
    reaches(laptop, 0.1)
    control(laptop).policy = "manual"
    assert at_rest(laptop) == 15001


def test_without_input_devices_it_never_goes_dark(boot):
    laptop = boot("linear")
    unplug_inputs(laptop)
    laptop.configure(GOES_OFF)
    laptop.start()
    wait_for(lambda: control(laptop).screen == "off")
    at_percent(laptop, 80)
    assert laptop.panel.lowest_pwm > 0


def test_keys_reach_every_level_of_a_coarse_panel(boot):
    laptop = running(boot, STEPPED, "coarse7")
    laptop.backlight().brightness = 0
    laptop.panel.clear()
    for _ in range(15):
        laptop.keyboard.press = "up"
    wait_for(lambda: laptop.panel.raw == 7)
    assert laptop.panel.lowest_pwm > 0
