"""Fades: their shape, their pace, and what clients see meanwhile."""

import select
import shutil
import subprocess

import pytest

from harness import cli, lightness, wait_for
from harness_light import at_rest, reload, running, status, stays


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


def test_a_fade_on_a_coarse_panel_writes_each_level_at_most_once(boot):
    laptop = fading(boot, 800, "coarse7")
    laptop.backlight().brightness = 7
    wait_for(lambda: laptop.panel.raw == 7)
    raws = [write.raw for write in laptop.panel.write_log()]
    assert raws == sorted(set(raws)) and len(raws) > 2


def test_a_new_target_turns_a_fade_round_where_it_is(boot):
    laptop = fading(boot, 20000)
    laptop.backlight().brightness = 19200
    wait_for(lambda: laptop.backlight().actual_brightness > 600)
    cli("set", "100", "--fade", "300")
    assert at_rest(laptop) == 100
    raws = [write.raw for write in laptop.panel.write_log()]
    peak = raws.index(max(raws))
    assert max(raws) < 9000 and raws[:peak] == sorted(raws[:peak]) and raws[peak:] == sorted(raws[peak:], reverse=True)


@pytest.mark.parametrize("model", ["linear", "g2"])
def test_a_write_of_a_fades_target_lands_before_it_returns(boot, model):
    laptop = running(boot, "", model)
    light, top = laptop.backlight(), laptop.backlight().max_brightness
    light.brightness = top
    full = laptop.panel.pwm
    light.brightness = 0
    cli("set", "100%", "--fade", "50000")
    light.brightness = top
    assert (laptop.panel.pwm, light.actual_brightness) == (full, top)


@pytest.mark.parametrize("first_ms, again_ms", [(50000, 300), (1000, 50000)])
def test_asking_for_a_fades_target_again_takes_the_earlier_end(boot, first_ms, again_ms):
    laptop = fading(boot, first_ms)
    laptop.backlight().brightness = 19200

    def arrived():
        laptop.served().control.request = f"19200 {again_ms}"
        return laptop.panel.raw == 19200
    wait_for(arrived)


def test_a_write_of_a_value_that_is_on_its_way_waits_for_it(boot):
    laptop = running(boot, "", "linear")
    laptop.panel.write_delay_ms = 1000
    with subprocess.Popen(["sh", "-c", f"echo 19200 >{laptop.backlight() / 'brightness'}"]) as first:
        wait_for(lambda: laptop.backlight().brightness == 19200)
        # Another file, since the kernel lets one write at a time into each.
        laptop.served().control.request = 19200
        assert laptop.served().control.raw == 19200
    assert first.returncode == 0


def test_a_display_that_is_dropped_in_a_fade_gets_its_target(boot):
    laptop = fading(boot, 20000)
    laptop.backlight().brightness = 19200
    reload(laptop, f"[device.{laptop.panel.name}]\nhide = true")
    wait_for(lambda: laptop.panel.raw == 19200, 5)


def test_a_stream_of_targets_does_not_raise_the_rate(boot):
    laptop = fading(boot, 100)
    for value in range(20, 19200, 20):
        laptop.backlight().brightness = value
    at_rest(laptop)
    writes = laptop.panel.write_log()
    assert len(writes) <= 3 + 60 * (writes[-1].ms - writes[0].ms) / 1000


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


def test_a_hardware_error_in_a_fade_is_shown_and_the_target_is_reached_later(boot):
    laptop = fading(boot, 3000)
    light = laptop.backlight()
    light.brightness = 19200
    wait_for(lambda: laptop.panel.write_count > 2)
    laptop.panel.write_error = "EIO"
    wait_for(lambda: "error" in status(laptop.panel.name))
    assert stays(lambda: light.actual_brightness, 1) < light.brightness == 19200
    laptop.panel.write_error = "none"
    wait_for(lambda: (laptop.panel.raw, light.actual_brightness) == (19200, 19200), 20)
    assert "error" not in status(laptop.panel.name) and len(laptop.daemons[0].log.splitlines()) <= 2


def test_stopping_finishes_a_clients_fade(boot):
    laptop = fading(boot, 50000)
    laptop.backlight().brightness = 19200
    laptop.daemons[0].stop()
    assert laptop.panel.raw == 19200
