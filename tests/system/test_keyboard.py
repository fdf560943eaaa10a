"""The keyboard's light: by command, and under the policy `activity`."""

import json
import signal
import subprocess
import time

import pytest

from harness import BACKLIGHTFS, CLASS, MOUNT, cli, wait_for
from harness_keyboard import (LEDS, UPower, activity, comes_to_rest, keyboard, keyboards_become, listed, reaches,
                              type_for, type_until, with_led, writes)
from harness_light import reload, status, stays
from harness_logind import act_as_logind

DARK = ("--add", "sensor", "lux=2")


class TestByHand:
    def test_with_no_configuration_it_is_left_alone_and_is_no_display(self, boot):
        laptop, led = with_led(boot, "", *DARK, "--add", "lid", level=1, trigger="nand-disk", stop_timeout="10s")
        panel = laptop.panel.name
        laptop.keyboard.press = "other"
        for closed, lid in [(1, "closed"), (0, "open")]:
            laptop.lid.closed = closed
            wait_for(lambda: status()["lid"] == lid)
        for command in ("set 100% --all", "screen off", "screen on", "save --all", "restore --all"):
            cli(*command.split())
        reload(laptop, "")
        assert [path.name for path in MOUNT.iterdir()] == [path.name for path in CLASS.iterdir()] == [panel]
        assert [display["name"] for display in status()["displays"]] == [panel]
        assert led.name not in cli("get", "--all").stdout
        laptop.daemons[0].stop()
        assert (writes(led), (LEDS / led.name / "stop_timeout").read_text()) == ([], "10s\n")
        assert "[nand-disk]" in (LEDS / led.name / "trigger").read_text()

    @pytest.mark.parametrize("with_daemon", [True, False])
    def test_commands(self, boot, tmp_path, with_daemon):
        laptop = boot("linear")
        led, other = laptop.add("keyboard_led", level=1), laptop.add("keyboard_led", name="input3::capslock")
        if with_daemon:
            laptop.start()
        assert (keyboard("get"), keyboard("get", "--percent")) == ("1", "50")
        assert {key: listed()[led.name][key] for key in ("kind", "route", "max_brightness")} == {
            "kind": "keyboard", "route": "led", "max_brightness": 2}
        keyboard("save", "--state-dir", tmp_path)
        for command, level in [("up", 2), ("up", 2), ("down", 1), ("down", 0), ("down", 0), ("set 100%", 2),
                               ("set 0", 0)]:
            keyboard(*command.split())
            reaches(led, level)
        keyboard("restore", "--state-dir", tmp_path)
        reaches(led, 1)
        for name, level in [(led.name, 2), ("*kbd*", 0)]:
            cli("set", level, "-d", name)
            reaches(led, level)
        keyboard("set", "1")
        reaches(led, 1)
        assert (other.name in listed(), writes(other), laptop.panel.write_count) == (False, [], 0)

    def test_nothing_fades_and_steps_add_up_although_the_firmware_lags(self, boot):
        _, led = with_led(boot, "[defaults]\nfade_ms = 500", name="chromeos::kbd_backlight", max=100, hw_changed=0)
        keyboard("set", "60", "--fade", "500")
        reaches(led, 60)
        assert writes(led) == [60]
        led.lag_ms = 150
        for _ in range(3):
            keyboard("up", "10")
        reaches(led, 90)

    def test_other_writers_are_seen_without_polling(self, boot, tmp_path):
        laptop, led = with_led(boot, max=3)
        upower, output = UPower(laptop, led), tmp_path / "watch"
        with output.open("w") as file:
            watcher = subprocess.Popen([BACKLIGHTFS, "watch", "--json", "-d", "keyboard"], stdout=file)
        laptop.callback(watcher.wait)
        laptop.callback(watcher.terminate)

        def reported(level):
            wait_for(lambda: [json.loads(line)["brightness"] for line in output.read_text().splitlines()][-1:]
                     == [level], what=f"watch to report {level}")
        reported(0)
        upower.set(2)
        reported(2)
        led.hotkey = 3
        reported(3)
        comes_to_rest(lambda: led.read_count)
        led.firmware = 1
        keyboard("up")
        wait_for(lambda: upower.get() == 2)
        assert writes(led) == [2, 2]

    def test_a_slow_or_failing_led_holds_up_nothing_else(self, boot):
        laptop, led = with_led(boot)
        led.write_error = "EIO"
        keyboard("set", "1", status=None)
        wait_for(lambda: "error" in status()["keyboards"][0])
        led.write_error = "none"
        led.write_delay_ms = 2000
        with subprocess.Popen([BACKLIGHTFS, "set", "2", "-d", "keyboard"]):
            time.sleep(0.2)  # for the write to be under way
            laptop.backlight().brightness = 19200
            assert (laptop.panel.raw, led.level) == (19200, 0)
            led.write_delay_ms = 0
        reaches(led, 2)


class TestActivity:
    @pytest.mark.parametrize("top, lit", [(1, 1), pytest.param(255, 102, marks=pytest.mark.repeats)])
    def test_it_is_lit_while_there_is_input_and_then_all_rests(self, boot, top, lit):
        laptop, led = with_led(boot, '[defaults]\npolicy = "manual"\n' + activity(1000), *DARK, max=top, level=top)
        reaches(led, 0)
        type_until(laptop, lambda: led.level == lit)
        type_for(laptop, 1.5)
        assert writes(led) == [0, lit]
        reaches(led, 0)
        comes_to_rest(lambda: (laptop.sensor.read_count, led.read_count))
        laptop.pointer.move = 1
        wait_for(lambda: writes(led) == [0, lit, 0, lit, 0])

    def test_the_room_picks_the_step(self, boot):
        steps = "steps = [[100, -1, 10], [50, 5, 100], [0, 50, -1]]"
        laptop, led = with_led(boot, activity(more=steps), "--add", "sensor", "lux=500")
        type_for(laptop, 0.5)
        assert set(writes(led)) <= {0}
        for lux, level in [(30, 1), (2, 2)]:
            laptop.sensor.lux = lux
            reaches(led, level)
        laptop.served().control.lux = 500
        reaches(led, 0)

    def test_with_no_sensor_it_takes_the_first_step_and_a_shut_lid_turns_off_even_a_choice(self, boot):
        laptop, led = with_led(boot, activity(), "--add", "lid")
        type_until(laptop, lambda: led.level == 1)
        laptop.lid.closed = 1
        reaches(led, 0)
        type_for(laptop, 0.3)
        assert writes(led)[-2:] == [1, 0]
        laptop.lid.closed = 0
        type_until(laptop, lambda: led.level == 1)
        keyboard("set", "2")
        reaches(led, 2)
        for closed, level in [(1, 0), (0, 2)]:
            laptop.lid.closed = closed
            reaches(led, level)

    def test_a_level_that_someone_chose_stays_until_the_policy_is_asked_for(self, boot):
        laptop, led = with_led(boot, activity(800), *DARK)
        upower = UPower(laptop, led)
        for choose, level, release in [(lambda: setattr(led, "hotkey", 2), 2, "resume"),
                                       (lambda: upower.set(0), 0, "policy activity"),
                                       (lambda: keyboard("set", "2"), 2, "resume")]:
            type_until(laptop, lambda: led.level == 1)
            choose()
            reaches(led, level)
            led.clear()
            wait_for(lambda: status()["keyboards"][0]["keeps_choice"])
            type_for(laptop, 0.1)
            assert (led.level, writes(led)) == (level, [])
            keyboard(*release.split())
        type_until(laptop, lambda: led.level == 1)
        reaches(led, 0)

    def test_its_own_lagging_write_is_not_taken_for_a_choice(self, boot):
        laptop, led = with_led(boot, activity(600), lag_ms=150)
        for _ in range(2):
            type_until(laptop, lambda: led.level == 1)
            reaches(led, 0)

    def test_a_desktops_idle_dimming_is_no_choice_if_it_is_restored(self, boot):
        laptop, restored = with_led(boot, activity(1000), max=100)
        left = laptop.add("keyboard_led", name="asus::kbd_backlight", max=100)
        keyboards_become(restored.name, left.name)
        type_until(laptop, lambda: restored.level == left.level == 40)
        time.sleep(5.3)  # idleness begins after 5 s
        upower = UPower(laptop, restored)
        upower.set(30)
        upower.set(0)
        UPower(laptop, left).set(30)
        assert stays(lambda: (restored.level, left.level)) == (0, 30)
        laptop.keyboard.press = "other"
        upower.set(70)
        reaches(restored, 0)
        type_until(laptop, lambda: restored.level == 40)
        reaches(restored, 0)
        assert left.level == 30

    def test_a_firmware_that_times_out_by_itself_makes_no_choice(self, boot):
        laptop, led = with_led(boot, activity(1500), name="dell::kbd_backlight", stop_timeout="1s")
        type_until(laptop, lambda: led.level == 1)
        led.firmware = 0
        wait_for(lambda: writes(led)[-2:] == [1, 0])
        type_until(laptop, lambda: led.level == 1)

    @pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])
    def test_the_end_of_the_daemon_puts_back_what_was_found_or_last_chosen(self, boot, number):
        laptop, led = with_led(boot, activity(), max=3, level=3)
        type_until(laptop, lambda: led.level == 1)
        laptop.daemons[-1].stop(number)
        reaches(led, 3)
        daemon = laptop.start()
        type_until(laptop, lambda: led.level == 1)
        led.hotkey = 2
        wait_for(lambda: status()["keyboards"][0]["brightness"] == 2)
        keyboard("resume")
        type_until(laptop, lambda: led.level == 1)
        daemon.stop(number)
        reaches(led, 2)

    def test_manual_puts_it_back_and_leaves_nothing_for_the_keeper(self, boot):
        laptop, led = with_led(boot, activity(), level=2)
        reaches(led, 0)
        reload(laptop, '[keyboard]\npolicy = "manual"')
        reaches(led, 2)
        keyboard("policy", "activity")
        type_until(laptop, lambda: led.level == 1)
        keyboard("policy", "manual")
        wait_for(lambda: (led.level, keyboard("get")) == (2, "2"))
        comes_to_rest(lambda: led.read_count)
        led.firmware = 0
        laptop.daemons[0].kill_and_wait_for_recovery()
        assert led.level == 0

    def test_a_keyboard_that_comes_goes_and_comes_back(self, boot):
        laptop = boot("linear")
        laptop.configure(activity())
        laptop.start()
        keyboard("get", status=2)
        led, broken = laptop.add("keyboard_led"), laptop.add("keyboard_led", name="none::kbd_backlight", max=0)
        type_until(laptop, lambda: led.level == 1)
        broken.plugged = led.plugged = 0
        keyboards_become()
        led.firmware = 0
        led.plugged = 1
        type_until(laptop, lambda: led.level == 1)
        led.hotkey = 2
        wait_for(lambda: status()["keyboards"][0]["brightness"] == 2)
        assert writes(broken) == []


def test_pause_screen_curve_and_a_recording(boot, tmp_path):
    laptop, led = with_led(boot, activity(), *DARK, level=2)
    with (tmp_path / "trace").open("w") as trace:
        recorder = subprocess.Popen([BACKLIGHTFS, "record", "-d", "keyboard"], stdout=trace)
    laptop.callback(recorder.kill)
    wait_for(lambda: "power" in (tmp_path / "trace").read_text())
    reaches(led, 0)
    keyboard("pause")
    type_for(laptop, 1)
    assert writes(led) == [0]
    keyboard("resume")
    type_until(laptop, lambda: led.level == 1)
    for screen, level in [("off", 0), ("on", 1)]:
        keyboard("screen", screen)
        reaches(led, level)
    recorder.terminate()
    recorder.wait()
    replayed = keyboard("replay", tmp_path / "trace", "--levels", "2").splitlines()
    assert [row.split(",")[1] for row in replayed[-3:]] == ["1", "0", "1"]
    assert [row.split(",")[2] for row in keyboard("curve").splitlines()[1:]] == ["0", "1", "2"]
    keyboard("calibrate", status=2)


@pytest.mark.parametrize("config, level", [("", 2), (activity(), 0)])
def test_what_firmware_lights_in_a_suspend_is_no_choice(boot, monkeypatch, config, level):
    laptop = boot("linear")
    led, prepare_for_sleep = laptop.add("keyboard_led"), act_as_logind(laptop, monkeypatch)
    laptop.configure(config)
    laptop.start()
    keyboards_become(led.name)
    prepare_for_sleep(True)
    led.firmware = 2
    prepare_for_sleep(False)
    wait_for(lambda: laptop.panel.write_count > 0, what="the resume")
    reaches(led, level)
    assert stays(lambda: writes(led)) == ([0] if config else [])


def test_choosing_the_level_that_the_policy_set_outlasts_a_crash(boot):
    laptop, led = with_led(boot, activity(), level=2)
    reaches(led, 0)
    comes_to_rest(lambda: led.read_count)
    keyboard("set", "0")
    laptop.daemons[0].kill_and_wait_for_recovery()
    assert writes(led) == [0]
