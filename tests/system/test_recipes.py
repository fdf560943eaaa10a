"""The shell lines of docs/recipes.md, taken from that page and run."""

import json
import os
import re
import shlex
import signal
import subprocess

import pytest

from harness import CLASS, ROOT, run, wait_for
from harness_light import control, running

RECIPES = (ROOT / "docs/recipes.md").read_text()


def waybar():
    module = json.loads(re.search(r'"custom/light": (\{.*?\n    \})', RECIPES, re.S)[1])
    return module["exec"], module["on-scroll-up"], module["on-scroll-down"]


def polybar():
    module = dict(re.findall(r"(?m)^    ([\w-]+) = (.*)", RECIPES.partition("[module/light]")[2]))
    return module["exec"], module["scroll-up"], module["scroll-down"]


def shell(line):
    assert run("sh", "-c", line).stderr == ""


@pytest.mark.parametrize("module", [waybar, pytest.param(polybar, marks=pytest.mark.repeats)])
def test_a_bar_shows_the_level_or_nothing(boot, tmp_path, module):
    script, scroll_up, scroll_down = module()
    laptop = boot("linear", "--add", "monitor", "value=30")
    output, rests = tmp_path / "output", tmp_path / "rests"
    short_sleep = f'sleep() {{ echo "$1" >> {shlex.quote(str(rests))}; command sleep 0.1; }}; '
    with output.open("w") as file:
        bar = laptop.enter_context(subprocess.Popen(["sh", "-c", short_sleep + script], stdout=file, stderr=file,
                                                    start_new_session=True))
    laptop.callback(os.killpg, bar.pid, signal.SIGTERM)

    def shows(text):
        wait_for(lambda: output.read_text().splitlines()[-1:] == [text], what=f"the bar to show {text!r}")

    wait_for(lambda: len(rests.read_text().split()) >= 2, what="a rest after each try")
    shows("")
    daemon = laptop.start()
    shows("30%")
    shell(scroll_up)
    shows("35%")
    shell(scroll_down)
    shows("30%")
    wait_for(lambda: laptop.monitor.set_count > 0 and laptop.monitor.value == 30)
    laptop.monitor.plugged = 0
    shows("")

    daemon.stop()
    daemon = laptop.start()
    laptop.monitor.value = 60
    laptop.monitor.plugged = 1
    shows("60%")
    daemon.kill()
    shows("")
    assert set(output.read_text().splitlines()) == {"", "30%", "35%", "60%"}
    assert min(map(float, rests.read_text().split())) >= 1 and bar.poll() is None


def test_the_keys(boot):
    keys = {key: line.strip('"') for key, line in re.findall(r"(?m)^    bindsym (\S+) +exec (.*)", RECIPES)
            if "swaymsg" not in line}
    laptop = running(boot, "", "linear", "--add", "monitor", "value=30", "--add", "keyboard_led", max=1000)
    wait_for((CLASS / "ddc-DP-1").exists)
    laptop.backlight().brightness = 600
    for key, levels in [("XF86MonBrightnessUp", (650, 30, 0)), ("XF86KbdBrightnessUp", (650, 30, 1)),
                        ("$mod+F5", (1000, 100, 1)), ("$mod+F6", (650, 30, 1)),
                        ("XF86MonBrightnessDown", (600, 30, 1)), ("XF86KbdBrightnessDown", (600, 30, 0))]:
        shell(keys.pop(key))
        wait_for(lambda: (laptop.backlight().brightness, laptop.monitor.value, laptop.led.level) == levels, what=key)
    assert keys == {}


@pytest.mark.parametrize("model, settings", [("linear", {}), ("acpi", {}), ("linear", {"parent": "platform"})], ids=str)
def test_hyprlands_keys_move_the_focused_output_alone(boot, model, settings):
    """`hyprctl` and `jq` are stand-ins. tests/desktops runs the lines for sway in sway."""
    up, down = re.findall(r"(?m)^    bindel = .* exec, (.*)", RECIPES)
    laptop = running(boot, "", model, "--add", "monitor", "value=30", **settings)
    wait_for((CLASS / "ddc-DP-1").exists)
    panel = laptop.panel.raw
    shell(f"hyprctl() {{ echo DP-1; }}; jq() {{ cat; }}; {up}")
    wait_for(lambda: laptop.monitor.value == 35)
    assert laptop.panel.raw == panel
    shell(f"hyprctl() {{ echo eDP-1; }}; jq() {{ cat; }}; {down}")
    assert laptop.panel.raw < panel and laptop.monitor.value == 35


def test_the_idle_commands(boot):
    (dim, undim), (off, on) = re.findall(r'timeout \d+ "(.*?)" resume "(.*?)"', RECIPES)
    laptop = running(boot)
    before = laptop.panel.pwm
    for line, state in [(dim, "dim"), (undim, "on"), (off, "off"), (on, "on")]:
        shell(line)
        assert control(laptop).screen == state
    wait_for(lambda: laptop.panel.pwm == before)
