"""Fades on the real clock, and what clients see meanwhile. tests/unit/control has their rules."""

import select
import shutil
import subprocess

import pytest

from harness import cli, lightness, wait_for
from harness_light import at_rest, reload, running, status


def fading(boot, ms, model="linear"):
    laptop = running(boot, f"[defaults]\nfade_ms = {ms}", model)
    cli("set", "0", "--fade", "0")
    laptop.panel.clear()
    return laptop


@pytest.mark.parametrize("model", ["linear", "g2"])
def test_a_fade_is_even_in_lightness_and_writes_at_most_60_times_a_second(boot, model):
    laptop = fading(boot, 1500, model)
    light, top = laptop.backlight(), laptop.backlight().max_brightness
    light.brightness = top
    assert light.brightness == top and light.actual_brightness < top
    at_rest(laptop)
    writes = laptop.panel.write_log()
    assert [write.pwm for write in writes] == sorted({write.pwm for write in writes})
    length = writes[-1].ms - writes[0].ms
    assert 10 < len(writes) <= 2 + 60 * 1.5 and length > 1000
    shades = [lightness(write.pwm / laptop.panel.max_pwm) for write in writes]
    line = [shades[0] + (shades[-1] - shades[0]) * (write.ms - writes[0].ms) / length for write in writes]
    assert sorted(abs(shade - even) for shade, even in zip(shades, line))[len(writes) // 2] < 3


def test_a_display_that_is_dropped_in_a_fade_gets_its_target(boot):
    laptop = fading(boot, 20000)
    laptop.backlight().brightness = 19200
    reload(laptop, f"[device.{laptop.panel.name}]\nhide = true")
    wait_for(lambda: laptop.panel.raw == 19200, 5)


def test_a_poller_sees_rising_values_and_the_last(boot):
    laptop = fading(boot, 400)
    with open(laptop.backlight() / "actual_brightness", "rb", buffering=0) as file:
        poller, seen = select.poll(), [int(file.read())]
        poller.register(file, select.POLLPRI)
        laptop.backlight().brightness = 15001
        while seen[-1] != 15001:
            assert poller.poll(10000), seen
            file.seek(0)
            seen.append(int(file.read()))
    assert seen == sorted(seen) and len(seen) > 2


@pytest.mark.skipif(not shutil.which("inotifywait"), reason="inotifywait is not installed")
@pytest.mark.parametrize("name", ["brightness", "actual_brightness"])
def test_inotify_tells_of_the_last_value(boot, name):
    laptop = fading(boot, 300, "g2")
    path = laptop.backlight() / name
    with subprocess.Popen(["inotifywait", "-m", "-e", "modify", path], stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          bufsize=0) as watcher:
        try:
            assert any(b"established" in line for line in watcher.stderr)
            cli("set", "30001")
            value = None
            while value != 30001:
                assert select.select([watcher.stdout], [], [], 10)[0], value
                watcher.stdout.read(65536)
                value = int(path.read_text())
        finally:
            watcher.terminate()


def test_a_hardware_error_in_a_fade_shows_in_the_status_until_it_has_passed(boot):
    laptop = fading(boot, 300)
    laptop.panel.write_error = "EIO"
    laptop.backlight().brightness = 19200
    wait_for(lambda: "error" in status(laptop.panel.name))
    laptop.panel.write_error = "none"
    wait_for(lambda: laptop.panel.raw == 19200 and "error" not in status(laptop.panel.name), 20)
    assert len(laptop.daemons[0].log.splitlines()) <= 2


def test_stopping_finishes_a_clients_fade(boot):
    laptop = fading(boot, 50000)
    laptop.backlight().brightness = 19200
    laptop.daemons[0].stop()
    assert laptop.panel.raw == 19200
