"""The curves and their settings, coarse panels, and the choice of the default device."""

import csv
import io
import time
from xml.etree import ElementTree

import pytest

from harness import cli, lightness
from harness_curves import assert_rising_and_whole, step_ratio, sweep_pwm
from harness_light import control, running, status


@pytest.mark.parametrize("settings, quarters", [
    ('curve = "linear"', [0.25, 0.5, 0.75]),
    ('curve = "square"', [0.0625, 0.25, 0.5625]),
    ('curve = "gamma"', [0.03125, 0.1768, 0.4871]),
    ('curve = "gamma"\ngamma = 3', [0.0156, 0.125, 0.4219]),
    ('curve = "points"\npoints = [[0, 0], [50, 20], [100, 100]]', [0.1, 0.2, 0.6])])
def test_shapes(boot, settings, quarters):
    least, *middle, most = sweep_pwm(running(boot, f"[defaults]\n{settings}"), 4)
    assert [(pwm - least) / (most - least) for pwm in middle] == pytest.approx(quarters, abs=0.001)


@pytest.mark.parametrize("model, settings, curve", [
    ("g2", {}, "firmware"), ("g0", {}, "lightness"), ("g4", {"curve": 0}, "lightness"), ("linear", {}, "lightness"),
    ("linear", {"scale": "non-linear"}, "linear"), ("coarse15", {}, "linear"), ("acpi", {}, "linear")])
def test_what_auto_means(boot, model, settings, curve):
    laptop = boot(model, **settings)
    laptop.start()
    assert control(laptop).curve == curve


def test_changing_the_curve_keeps_the_light(boot):
    laptop = running(boot, scale="linear")
    laptop.backlight().brightness = 9600
    pwm = laptop.panel.pwm
    assert laptop.backlight().scale == "non-linear"
    control(laptop).curve = "linear"
    assert (laptop.panel.pwm, laptop.backlight().scale) == (pwm, "linear")
    assert laptop.backlight().brightness == pytest.approx(19200 * control(laptop).output, abs=1)
    with pytest.raises(OSError, match="Invalid argument"):
        control(laptop).curve = "bent"


@pytest.mark.parametrize("percent", [None, 0, 10])
def test_the_floor(boot, percent):
    laptop = running(boot, "" if percent is None else f"[defaults]\nfloor_percent = {percent}")
    laptop.backlight().brightness = 0
    assert laptop.panel.raw == {None: 96, 0: 1, 10: 1920}[percent]


@pytest.mark.parametrize("model", ["linear", "coarse7", "g2"])
def test_zero_can_mean_off(boot, model):
    laptop = running(boot, '[defaults]\nzero = "off"', model)
    laptop.backlight().brightness = 0
    time.sleep(0.1)
    assert laptop.panel.pwm == 0 or laptop.panel.bl_power == 4
    laptop.backlight().brightness = 1
    time.sleep(0.1)
    assert laptop.panel.pwm > 0 and laptop.panel.bl_power == 0


@pytest.mark.parametrize("model, name, least, most", [("linear", "intel_backlight", 500, 9600),
                                                      ("g4", "amdgpu_bl0", 20000, 50000)])
def test_raw_range_is_never_left(boot, model, name, least, most):
    laptop = running(boot, f"[device.{name}]\nraw_range = [{least}, {most}]", model)
    pwm = sweep_pwm(laptop, 50)
    assert pwm == sorted(pwm) and pwm[0] < pwm[-1]
    assert all(least <= write.raw <= most for write in laptop.panel.write_log())


def test_a_configured_maximum(boot):
    laptop = running(boot, '[defaults]\nmax_brightness = 100\ncurve = "lightness"', "g2")
    assert laptop.backlight().max_brightness == 100
    assert_rising_and_whole(laptop, 100)
    assert step_ratio(sweep_pwm(laptop, 20), 65535) < 1.01
    with pytest.raises(OSError, match="Invalid argument"):
        laptop.backlight().brightness = 101


@pytest.mark.parametrize("config", ["", 'curve = "lightness"', "max_brightness = 100", 'curve = "gamma"'])
@pytest.mark.parametrize("top, daemon", [(7, True), (9, False), (15, True)])
def test_each_press_moves_a_coarse_panel_one_level(boot, top, daemon, config):
    laptop = boot(f"coarse{top}")
    laptop.configure(f"[defaults]\n{config}")
    if daemon:
        laptop.start()
    cli("set", "0")

    def press(key):
        cli(key)
        return laptop.panel.raw

    assert laptop.panel.raw == 1
    assert [press("up") for _ in range(top)] == [*range(2, top + 1), top]
    assert [press("down") for _ in range(top)] == [*range(top - 1, 0, -1), 1]


@pytest.mark.parametrize("read_back", ["16bit", "constant", "failing"])
def test_a_read_back_that_cannot_be_taken_at_face_value(boot, read_back):
    laptop = boot("linear", max=255, read_back=read_back)
    before = laptop.panel.pwm
    laptop.start()
    assert laptop.panel.pwm == before
    assert_rising_and_whole(laptop, 255)
    for value in (200, 60):
        laptop.backlight().brightness = value
        time.sleep(0.6)  # past both of the daemon's looks at the read-back
        assert laptop.backlight().actual_brightness == value
    assert "contradiction" not in status(laptop.panel.name)


@pytest.mark.parametrize("daemon", [False, True])
@pytest.mark.parametrize("model", ["hybrid-nvidia", "hybrid-acpi"])
def test_the_default_device_is_the_one_with_the_panel(boot, model, daemon):
    laptop = boot(model)
    if daemon:
        laptop.start()
    cli("set", "100%")
    assert laptop["amdgpu_bl0"].pwm == 62596


def test_with_no_connector_to_go_by_the_kernels_order_of_types_decides(boot):
    laptop = boot("bare")
    panels = [laptop.add("linear", name=name, type=kind, connector="none", parent="platform")
              for name, kind in [("a", "raw"), ("b", "firmware"), ("c", "platform")]]
    cli("set", "100%")
    assert [panel.raw == 19200 for panel in panels] == [False, True, False]


@pytest.mark.parametrize("daemon", [False, True])
def test_curve_prints_what_the_panel_does(laptop, daemon):
    if daemon:
        laptop.start()
    rows, pwm = list(csv.DictReader(io.StringIO(cli("curve").stdout))), laptop.panel.pwm_table()
    assert [int(row["slider"]) for row in rows[::50]] == [0, 31226, 62451]
    for row in rows:
        assert float(row["lightness"]) == pytest.approx(lightness(pwm[int(row["raw"])] / 65535), abs=0.02)


def test_the_plot_keeps_a_name_as_text(boot):
    boot("linear", name="a<b>&c")
    plot = ElementTree.fromstring(cli("curve", "--svg").stdout)
    assert {"a<b>&c: the bare driver", "a<b>&c: corrected"} <= set(plot.itertext())
