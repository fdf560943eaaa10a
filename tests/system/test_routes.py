"""The routes besides sysfs, and their failures."""

import os

import pytest

from harness import CLASS, cli, our_mounts, wait_for
from harness_light import status


def configure(laptop, route, more=""):
    keys = {"acpi_call": lambda: f"acpi_path = '{laptop.panel.acpi_path}'",
            "ibm_acpi": lambda: "",
            "node": lambda: f'path = "{laptop.panel.path}"\nraw_range = [1, 255]'}[route]()
    laptop.configure(f'[device.panel]\nroute = "{route}"\n{keys}\n{more}')


def serve(boot, route, more="", **settings):
    laptop = boot({"acpi_call": "acpi-call", "ibm_acpi": "thinkpad-proc", "node": "node"}[route], **settings)
    configure(laptop, route, more)
    before = laptop.panel.pwm
    laptop.start()
    assert laptop.panel.pwm == before
    return laptop, laptop.backlight("panel")


def walk(laptop, backlight, gauge="raw"):
    seen = []
    for value in range(backlight.max_brightness + 1):
        backlight.brightness = value
        assert (backlight.brightness, backlight.actual_brightness) == (value, value)
        seen.append(getattr(laptop.panel, gauge))
    return seen


def refusal(laptop):
    """The complaint of a start that has nothing to serve."""
    daemon = laptop.start(wait=False)
    status = daemon.process.wait(20)
    assert status in (1, 2)
    daemon.ends_with(status)
    assert our_mounts() == []
    return daemon.log


@pytest.mark.parametrize("bcl, levels", [
    ("100,50,10,20,50,100", [10, 20, 50, 100]),
    ("10,20,50,100", [10, 20, 50, 100]),
    ("100,50,100,70,50,10", [10, 50, 70, 100]),
    ('100,50,10,"text",20,20,50,100', [10, 20, 50, 100]),
    ("100,50,10,70,50,100", [10, 50, 70, 100]),
    ("100,50,0,10,50,100", [10, 50, 100])])
def test_acpi_call_reaches_every_lit_level_in_order(boot, bcl, levels):
    seen = walk(*serve(boot, "acpi_call", bcl=bcl), "level")
    assert seen == sorted(seen) and sorted(set(seen)) == levels


@pytest.mark.parametrize("bqc", ["level", "index", "misspelt", "absent", "zero", "low"])
def test_acpi_call_with_any_bqc(boot, bqc):
    laptop, backlight = serve(boot, "acpi_call", bqc=bqc)
    assert walk(laptop, backlight) == list(range(10))


def test_acpi_call_calls_only_the_configured_devices_methods(boot):
    laptop, backlight = serve(boot, "acpi_call")
    walk(laptop, backlight)
    assert {call.split()[0] for _, call in laptop.acpi_call.log("calls")} == \
        {f"{laptop.panel.acpi_path}.{method}" for method in ("_BCL", "_BCM", "_BQC")}


def test_acpi_call_tries_again_when_another_reader_takes_its_reply(boot):
    laptop, backlight = serve(boot, "acpi_call")
    laptop.acpi_call.lose_replies = 2
    backlight.brightness = 2
    assert laptop.panel.raw == 2


@pytest.mark.parametrize("knob, value, cause", [
    ("reply", "Error: AE_NOT_FOUND", "AE_NOT_FOUND"), ("reply_limit", 30, "cut"), ("reply", "0x32", "package"),
    ("lose_replies", -1, "not called"), ("plugged", 0, "sudo modprobe acpi_call")])
def test_acpi_call_that_gives_no_levels(boot, knob, value, cause):
    laptop = boot("acpi-call")
    configure(laptop, "acpi_call")
    setattr(laptop.acpi_call, knob, value)
    assert cause in refusal(laptop)


@pytest.mark.parametrize("top", [7, 15])
def test_ibm_acpi(boot, top):
    assert walk(*serve(boot, "ibm_acpi", max=top)) == list(range(top + 1))


def test_ibm_acpi_and_thinkpad_screen_are_one_display(boot):
    laptop = boot("thinkpad")
    configure(laptop, "ibm_acpi")
    laptop.start()
    assert os.listdir(CLASS) == ["panel"]


def test_ibm_acpi_shows_the_firmwares_own_steps(boot):
    laptop, backlight = serve(boot, "ibm_acpi")
    laptop.panel.firmware = 6
    wait_for(lambda: backlight.actual_brightness == 6)


@pytest.mark.parametrize("settings, format_", [
    ({}, r"%d\n"), ({"format": "hex"}, "0x%x"), ({"format": "bare-hex", "prefix": "pwm="}, r"pwm=%02X\n"),
    ({"readable": 0}, "%u")])
def test_a_node(boot, settings, format_):
    laptop, backlight = serve(boot, "node", f'format = "{format_}"', **settings)
    seen = walk(laptop, backlight)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (2, 255)


@pytest.mark.parametrize("config, cause", [
    ('route = "ibm_acpi"', "thinkpad_acpi"),
    ('route = "node"\npath = "/sys/kernel/debug/none"\nraw_range = [1, 9]', "No such file"),
    ('route = "node"\npath = "/sys/kernel"\nraw_range = [1, 9]', "folder")])
def test_a_missing_file_is_named(boot, config, cause):
    laptop = boot("bare")
    laptop.configure(f"[device.panel]\n{config}")
    assert cause in refusal(laptop)


def test_the_built_in_panel_stays_the_first_display(laptop):
    lamp = laptop.add("node")
    laptop.configure(f'[device.a_lamp]\nroute = "node"\npath = "{lamp.path}"\nraw_range = [1, 255]')
    laptop.start()
    assert os.listdir(CLASS) == [display["name"] for display in status()["displays"]] == ["amdgpu_bl0", "a_lamp"]


def test_a_read_only_node_is_refused_and_the_panel_still_served(laptop):
    node = next((laptop.backlight() / "/sys/kernel/debug/dri").glob("*/eDP-1/amdgpu_target_backlight_pwm"))
    laptop.configure(f'[device.pwm]\nroute = "node"\npath = "{node}"\nraw_range = [1, 65535]')
    laptop.start()
    assert "read-only" in status()["problems"][0]
    cli("set", "100%")
    assert laptop.panel.pwm == 62596


@pytest.mark.parametrize("route, device, knob, broken, mended, cause", [
    ("acpi_call", "acpi_call", "reply", "Error: AE_TIME", "", "AE_TIME"),
    ("ibm_acpi", "panel", "write_error", "EIO", "none", "Input/output error"),
    ("node", "panel", "write_error", "EIO", "none", "Input/output error"),
    ("node", "node0", "plugged", 0, 1, "No such file")])
def test_a_failed_write_reaches_the_writer_and_the_route_recovers(boot, route, device, knob, broken, mended, cause):
    laptop, backlight = serve(boot, route)
    top = backlight.max_brightness
    backlight.brightness = 3
    setattr(laptop[device], knob, broken)
    with pytest.raises(OSError):
        backlight.brightness = top
    assert (backlight.brightness, backlight.actual_brightness) == (3, 3)
    assert cause in status("panel")["error"]
    setattr(laptop[device], knob, mended)
    backlight.brightness = top
    assert laptop.panel.raw == top and "error" not in status("panel")


@pytest.mark.parametrize("route, model", [("acpi_call", "acpi-call"), ("ibm_acpi", "thinkpad-proc"), ("node", "node")])
def test_set_with_no_daemon(boot, route, model):
    laptop = boot(model)
    configure(laptop, route)
    cli("set", "100%")
    assert laptop.panel.pwm == laptop.panel.max_pwm


@pytest.mark.parametrize("route", ["acpi_call", "ibm_acpi", "node"])
def test_a_screen_turned_off_is_lit_after_kill_9(boot, route):
    laptop, backlight = serve(boot, route)
    backlight.brightness = backlight.max_brightness
    laptop.served("panel").control.screen = "off"
    wait_for(lambda: laptop.panel.raw <= 2)
    laptop.daemons[0].kill()
    wait_for(lambda: laptop.panel.pwm == laptop.panel.max_pwm)
