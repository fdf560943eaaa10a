"""The files in control/, bl_power, and reloading."""

import errno
import tomllib

import pytest

from harness import lightness, wait_for
from harness_light import QUICK, at_rest, control, is_dark, lit_room, reaches, reload, running, status, stays

BAD = {
    "policy": ["", "adaptiv", "manual adaptive"],
    "curve": ["", "cubic", "points"],
    "screen": ["", "bright", "0"],
    "adjustment": ["", "1.01", "-2", "nan", "inf", "0.5x"],
    "profile": ["unknown", "../x"],
    "pause": ["", "5", "-1h", "process off"],
    "learned": ["", "forget"],
    "parameters": ["=", "sample_mss = 5", "sample_ms = 0", "lux = [1]", 'ramp_fast = "x"', "a = " + "[" * 3000,
                   "battery_percent = 0", "[learned]\nsample_ms = 5"],
}


def test_bad_input_is_refused_explained_and_changes_nothing(boot):
    laptop = lit_room(boot)
    laptop.panel.clear()
    for file, texts in BAD.items():
        before = getattr(control(laptop), file)
        for text in [*(text.encode() for text in texts), b"\xff\xfe\0\x1b[2J", b"x" * 4000]:
            with pytest.raises(OSError) as refused:
                (control(laptop) / file).write_bytes(text + b"\n")
            assert refused.value.errno == errno.EINVAL, (file, text)
        assert getattr(control(laptop), file) == before
        assert f"control/{file}: " in laptop.daemons[0].log
    assert laptop.panel.write_count == 0 and "\x1b" not in laptop.daemons[0].log


def test_the_read_only_files(boot):
    laptop = lit_room(boot)
    files = control(laptop)
    assert (files.lux, files.raw, files.transfer) == (100, laptop.panel.raw, "linear")
    assert files.output == pytest.approx(0.24, abs=0.001)
    for name in ["raw", "transfer", "output"]:
        with pytest.raises(PermissionError):
            setattr(files, name, 1)


@pytest.mark.parametrize("policy", ["manual", "learned", "adaptive", "stepped", "frontlight"])
def test_parameters_read_as_toml_and_can_be_written_back(boot, policy):
    laptop = running(boot)
    control(laptop).policy = policy
    text = control(laptop).parameters
    assert control(laptop).policy == policy and bool(tomllib.loads(text)[policy]) == (policy != "manual")
    control(laptop).parameters = text
    assert control(laptop).parameters == text


def assert_no_jump(laptop, start):
    """The light's lightness changed no faster than a fade of a second can."""
    writes = laptop.panel.write_log()
    shades = [lightness(pwm / laptop.panel.max_pwm) for pwm in [start, *(write.pwm for write in writes)]]
    assert len(writes) > 5 and abs(shades[1] - shades[0]) < abs(shades[-1] - shades[0]) / 2
    for before, after, low, high in zip(writes, writes[1:], shades[1:], shades[2:]):
        assert abs(high - low) <= 10 + (after.ms - before.ms) / 10


def test_switching_and_tuning_make_no_jump(boot):
    laptop = lit_room(boot, QUICK + "[frontlight]\non_for_ms = 90000")
    for file, text, output in [("policy", "stepped", 0.6213), ("parameters", "steps = [[30, 30, -1, -1]]", 0.0703),
                               ("policy", "frontlight", 1), ("policy", "adaptive", 0.24),
                               ("parameters", "output_min = 0.8", 0.8)]:
        start = laptop.panel.pwm
        laptop.panel.clear()
        setattr(control(laptop), file, text)
        reaches(laptop, output)
        assert_no_jump(laptop, start)
    laptop.panel.clear()
    control(laptop).policy = "manual"
    at_rest(laptop)
    assert laptop.panel.write_count == 0


def test_a_new_curve_keeps_the_light_also_across_dimming(boot):
    laptop = lit_room(boot)
    laptop.backlight().brightness = 14000
    raw = laptop.panel.raw
    for curve in ["linear", "square", "gamma", "lightness"]:
        control(laptop).curve = curve
        slider = laptop.backlight().brightness
        control(laptop).screen = "dim"
        control(laptop).screen = "on"
        assert (at_rest(laptop), control(laptop).curve) == (slider, curve)
        assert laptop.panel.raw == pytest.approx(raw, abs=1)


@pytest.mark.parametrize("model", ["linear", "g2", "coarse7"])
def test_manual_returns_from_each_screen_state_to_the_same_value(boot, model):
    laptop = running(boot, "", model)
    value = laptop.backlight().max_brightness - 1
    laptop.backlight().brightness = value
    pwm = laptop.panel.pwm
    for screen in ["dim", "doze", "off"]:
        control(laptop).screen = screen
        assert at_rest(laptop) < value and control(laptop).screen == screen
        wait_for(lambda: is_dark(laptop) == (screen == "off"))
        control(laptop).screen = "on"
        assert (at_rest(laptop), laptop.panel.pwm) == (value, pwm)
        wait_for(lambda: not is_dark(laptop))


def test_a_policy_chosen_while_the_screen_is_off_leaves_it_off(boot):
    laptop = lit_room(boot)
    laptop.backlight().brightness = 15001
    control(laptop).screen = "dim"
    control(laptop).screen = "off"
    control(laptop).policy = "manual"
    assert at_rest(laptop) == 0 and is_dark(laptop)
    control(laptop).screen = "on"
    assert at_rest(laptop) == 15001


@pytest.mark.parametrize("policy", ["learned", "adaptive", "stepped", "frontlight"])
def test_a_new_policy_does_not_light_a_clients_off(boot, policy):
    laptop = running(boot, '[defaults]\nzero = "off"', "linear", "--add", "sensor")
    laptop.backlight().brightness = 0
    control(laptop).policy = policy
    assert stays(lambda: is_dark(laptop), 0.6)


def test_bl_power_reaches_the_kernel_and_keeps_the_level(boot):
    laptop = running(boot)
    light = laptop.backlight()
    light.brightness = 9000
    pwm = laptop.panel.pwm
    light.bl_power = 4
    assert (light.bl_power, laptop.panel.pwm, light.brightness) == (4, 0, 9000)
    light.brightness = 9001
    light.brightness = 9000
    assert laptop.panel.pwm == 0
    light.bl_power = 0
    assert (light.bl_power, laptop.panel.pwm) == (0, pwm)


def test_a_good_reload_applies_and_a_bad_one_keeps_what_runs(boot):
    laptop = lit_room(boot)
    reload(laptop, QUICK + "output_min = 0.5")
    level = reaches(laptop, 0.5)
    reload(laptop, "[adaptive]\noutput_mni = 0.9")
    assert "output_min" in status()["problems"][0]
    assert at_rest(laptop) == level
    reload(laptop, '[defaults]\npolicy = "manual"\ncurve = "linear"')
    assert (control(laptop).policy, control(laptop).curve, status()["problems"]) == ("manual", "linear", [])
    assert control(laptop).output == pytest.approx(0.5, abs=0.001)


def test_an_unchanged_file_keeps_what_was_chosen_through_control(boot):
    laptop = running(boot)
    control(laptop).policy = "adaptive"
    control(laptop).curve = "square"
    control(laptop).parameters = "sample_ms = 777"
    reload(laptop, "")
    assert (control(laptop).policy, control(laptop).curve) == ("adaptive", "square")
    assert "sample_ms = 777" in control(laptop).parameters
