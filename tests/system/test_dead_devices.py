"""Which device is the default, and the mirror that a dead one becomes."""

import select

import pytest

from harness import cli, wait_for
from harness_light import QUICK, control, running, status, stays

DEAD = {"hybrid-nvidia": "nvidia_0", "hybrid-acpi": "acpi_video0", "nvidia-ec": "nvidia_0",
        "hybrid-ec": "nvidia_wmi_ec_backlight"}


@pytest.mark.parametrize("model", [*DEAD, "two-panels", "touch-bar"])
def test_the_main_screen_is_the_default_and_alone_follows_the_room(boot, model):
    laptop = running(boot, QUICK, model, "--add", "sensor")
    first, second = status()["displays"]
    assert (first["name"], first["policy"], second["policy"]) == (laptop.panel.name, "learned", "manual")
    assert (second.get("mirrors"), second["dead"]) == ((first["name"], True) if model in DEAD else (None, False))


def test_the_controller_wins_though_nvidia_has_the_connector(boot):
    running(boot, "", "linear", "name=nvidia_0", "gpu=nvidia", "parent=gpu", "--add", "linear",
            "name=nvidia_wmi_ec_backlight", "type=firmware", "parent=platform", "connector=none")
    assert status("nvidia_0")["mirrors"] == "nvidia_wmi_ec_backlight"


PLATFORM = ("type=platform", "parent=platform", "connector=none")


@pytest.mark.parametrize("gpus_own", ["name=nv_backlight gpu=nvidia connector=LVDS-1", "name=intel_backlight",
                                      "name=acpi_video0 type=firmware parent=gpu"])
def test_gmux_wins_though_a_gpu_has_the_connector(boot, gpus_own):
    laptop = running(boot, "", "linear", *gpus_own.split(), "--add", "linear", "name=gmux_backlight", *PLATFORM,
                     "--add", "linear", "name=appletb_backlight", *PLATFORM)
    assert [(each["name"], each.get("mirrors")) for each in status()["displays"]] \
        == [("gmux_backlight", None), (laptop.panel.name, "gmux_backlight"), ("appletb_backlight", None)]
    laptop.backlight().brightness = 19200
    assert laptop["gmux_backlight"].raw == 19200


def test_any_other_platform_device_loses_to_the_connected_panels(boot):
    running(boot, "", "linear", "--add", "linear", "name=apple_backlight", *PLATFORM)
    assert [(each["name"], each["dead"]) for each in status()["displays"]] \
        == [("intel_backlight", False), ("apple_backlight", False)]


def test_apple_silicons_touch_bar_goes_off_at_0_and_a_phones_screen_does_not(boot):
    lights = {"228600000.dsi.0": False, "228200000.display-pipe.0": False, "ae94000.dsi.0": True}
    laptop = boot("linear", "name=apple-panel-bl", *PLATFORM)
    for name in lights:
        laptop.add("linear", name=name, max=255, parent="platform", connector="none")
    laptop.start()
    assert status()["displays"][0]["name"] == "apple-panel-bl"
    for name, is_screen in lights.items():
        laptop.backlight(name).brightness = 0
        assert (status(name)["is_screen"], laptop[name].raw > 0) == (is_screen, is_screen)


def test_a_cinema_display_is_a_monitor_and_does_not_follow_the_room(boot):
    running(boot, QUICK, "linear", "name=appledisplay0", "max=255", "parent=platform", "connector=none",
            "--add", "sensor")
    assert (status("appledisplay0")["external"], status("appledisplay0")["policy"]) == (True, "manual")


@pytest.mark.parametrize("model", ["hybrid-nvidia", "hybrid-acpi"])
def test_a_mirror_shows_and_moves_the_panel_and_its_own_driver_hears_only_its_own_writes(boot, model):
    laptop = running(boot, "", model)
    mirror, own, panel = laptop.backlight(DEAD[model]), laptop[DEAD[model]], laptop.backlight()
    top = mirror.max_brightness
    with open(mirror / "actual_brightness", "rb", buffering=0) as watched:
        watched.read()
        panel.brightness = panel.max_brightness
        assert select.select([], [], [watched], 5)[2]
    cli("set", "-20%", "--all")
    assert mirror.brightness == mirror.actual_brightness == round(0.8 * top)
    assert own.write_count == 0
    for value in (top // 3, 0, top):
        mirror.brightness = value
        assert (mirror.brightness, panel.brightness) == (value, round(panel.max_brightness * value / top))
    wait_for(lambda: own.raw == top)
    cli("down", "-d", own.name)
    assert panel.brightness == pytest.approx(0.95 * panel.max_brightness, abs=1)
    own.write_error = "EIO"
    mirror.brightness = top // 2
    control(laptop, own.name).screen = "dim"
    assert control(laptop).screen == "dim"


def test_all_skips_a_dead_device_without_the_daemon(boot):
    laptop = boot("nvidia-ec")
    cli("set", "20%", "--all")
    assert (laptop.panel.write_count, laptop["nvidia_0"].write_count) == (1, 0)


def test_the_user_has_the_last_word_on_what_is_dead(boot):
    laptop = running(boot, "[device.nvidia_0]\ndead = false", "nvidia-ec")
    laptop.backlight("nvidia_0").brightness = 100
    assert stays(lambda: laptop.panel.write_count, 0.1) == 0
    laptop = running(boot, "[device.intel_backlight]\ndead = true", "two-panels")
    assert status("intel_backlight")["mirrors"] == "card0-eDP-2-backlight"


def test_a_mirror_whose_panel_goes_is_itself_again(boot):
    laptop = running(boot, "", "hybrid-nvidia")
    laptop.panel.plugged = 0
    wait_for(lambda: [each.get("mirrors") for each in status()["displays"]] == [None])
    laptop.panel.plugged = 1
    wait_for(lambda: [each.get("mirrors") for each in status()["displays"]] == [None, laptop.panel.name])


@pytest.mark.parametrize("request_", [("down",), ("set", "-1"), ("set", "-5%")])
def test_a_step_down_on_a_mirror_does_not_light_a_panel_that_is_off(boot, request_):
    laptop = running(boot, "", "linear", "raw=0", "--add", "linear", "name=nvidia_0", "gpu=nvidia", "parent=gpu",
                     "connector=none")
    assert status("nvidia_0")["mirrors"] == laptop.panel.name
    cli(*request_, "-d", "nvidia_0")
    assert stays(lambda: laptop.panel.raw, 0.1) == 0
