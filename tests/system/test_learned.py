"""The learned policy, live: what it keeps, what it costs, and what it lets be seen."""

import json
import signal
import time
import tomllib

import pytest

from harness import ROOT, STATE, cli, wait_for
from harness_light import (QUICK, at_rest, control, lit_room, reaches, record, reload, replayed, running, show, status,
                           stays, unplug_inputs)
from harness_wake_ups import WakeUps

LESSONS = STATE / "intel_backlight.lessons.toml"
FROM_ADAPTIVE = STATE / "intel_backlight.learned.toml"


def lessons():
    return [(round(lesson["lux"]), round(lesson["percent"]))
            for lesson in json.loads(cli("learned", "--json").stdout)["lessons"]]


def choose(laptop, percent, key="other"):
    laptop.keyboard.press = key
    cli("set", f"{percent}%")
    wait_for(lambda: percent in [level for _, level in lessons()], what="the lesson")


def goes_to(laptop, percent):
    light = laptop.backlight()
    wait_for(lambda: abs(100 * light.actual_brightness / light.max_brightness - percent) < 2, 20, f"{percent}%")


@pytest.mark.parametrize("model, ending", [("linear", signal.SIGTERM),
                                           pytest.param("g2", signal.SIGKILL, marks=pytest.mark.repeats)])
def test_choices_in_two_rooms_outlast_a_restart(boot, model, ending):
    laptop = lit_room(boot, lux=20, model=model)
    choose(laptop, 30)
    show(laptop, 2000)
    laptop.keyboard.press = "up"
    cli("set", "75%")
    if ending == signal.SIGKILL:
        wait_for(lambda: any("2000" in path.read_text() for path in STATE.glob("*.light.toml")))
        time.sleep(0.5)  # until the daemon has heard of it
    laptop.daemons[0].stop(ending)
    for lux, percent in [(20, 30), (2000, 75)]:
        laptop.sensor.lux = lux
        daemon = laptop.start()
        goes_to(laptop, percent)
        daemon.stop()


def test_a_dim_that_nothing_restores_ends_when_the_user_is_back_in_other_light(boot):
    laptop = lit_room(boot, lux=20)
    time.sleep(5)
    laptop.backlight().brightness = 10
    time.sleep(0.5)
    show(laptop, 3000)
    assert stays(lambda: laptop.backlight().brightness, 1.5) == 10
    laptop.pointer.move = 1
    reaches(laptop, 0.92, within=0.01)
    assert lessons() == [] and not LESSONS.exists()


def test_the_firmwares_hotkey_is_a_lesson(boot):
    laptop = lit_room(boot)
    laptop.panel.hotkey = 12000
    wait_for(lessons)
    assert laptop.panel.raw == 12000


def test_with_no_input_device_every_write_is_a_lesson(boot):
    laptop = boot("linear", "--add", "sensor")
    unplug_inputs(laptop)
    laptop.start()
    wait_for(lambda: control(laptop).lux == 100)
    cli("set", "80%")
    wait_for(lambda: lessons() == [(100, 80)])


def test_battery_percent_applies_after_a_choice(boot):
    laptop = lit_room(boot, QUICK + "[learned]\nbattery_percent = 80")
    choose(laptop, 75)
    chosen, laptop.power.online = laptop.backlight().brightness, 0
    goes_to(laptop, 59)  # 80% of the lightness, on a slider that starts above black
    laptop.power.online = 1
    wait_for(lambda: laptop.backlight().brightness == pytest.approx(chosen, abs=1))


def test_parameters_take_the_keys_of_both_tables(boot):
    laptop = lit_room(boot)
    for text in ["sample_ms = 70\nbattery_percent = 90", "[adaptive]\ndim_output = 0.02"]:
        control(laptop).parameters = text
    tables = tomllib.loads(control(laptop).parameters)
    assert (tables["adaptive"]["sample_ms"], tables["adaptive"]["dim_output"]) == (70, 0.02)
    assert tables["learned"] == {"battery_percent": 90}


def test_what_adaptive_stored_is_the_first_lesson_and_stays_adaptives(boot):
    stored = (ROOT / "tests/unit/config/fixtures/amdgpu_bl0.learned.toml").read_text()
    laptop = boot("linear", "--add", "sensor", "lux=320")
    FROM_ADAPTIVE.write_text(stored)
    laptop.configure(QUICK)
    daemon = laptop.start()
    reaches(laptop, 0.3)
    assert control(laptop).adjustment == -0.125 and len(lessons()) == 1
    cli("learned", "--reset")
    daemon.stop()
    laptop.start()
    assert lessons() == [] and control(laptop).adjustment == 0
    control(laptop).policy = "adaptive"
    reaches(laptop, 0.3)


@pytest.mark.parametrize("text, warning, kept_as", [
    ("version = 1\nadjustment = 0\nlessons = [[20, 0.0", "set aside", LESSONS.name + ".damaged"),
    ("version = 2\nnew = true\n", "later release", LESSONS.name)])
def test_an_unreadable_file_of_lessons_gives_a_warning_and_is_kept(boot, text, warning, kept_as):
    laptop = boot("linear", "--add", "sensor")
    LESSONS.write_text(text)
    daemon = laptop.start()
    wait_for(lambda: control(laptop).lux == 100)
    choose(laptop, 80)
    daemon.stop()
    assert warning in daemon.log and (STATE / kept_as).read_text() == text


def test_keys_pressed_under_learned_are_not_acted_on_by_the_next_policy(boot):
    laptop = running(boot, '[defaults]\npolicy = "stepped"', "linear", "--add", "sensor")
    show(laptop, 100)
    before = at_rest(laptop)
    reload(laptop, QUICK)
    wait_for(lambda: laptop.pointer.open_count == 1)
    for _ in range(5):
        laptop.keyboard.press = "down"
    control(laptop).policy = "stepped"
    wait_for(lambda: laptop.pointer.open_count == 0 and laptop.backlight().actual_brightness == before)
    # Keys are taken in order, so after five steps down this one would end lower.
    laptop.keyboard.press = "up"
    wait_for(lambda: laptop.backlight().brightness > before)


def test_typing_and_pointing_do_not_wake_the_daemon(boot):
    laptop = lit_room(boot)
    wait_for(lambda: laptop.keyboard.open_count == laptop.pointer.open_count == 1)
    # A sample would wake it too, so the next one never ends.
    laptop.sensor.hang = 1
    # By then inotify has been told of the first level for the second time.
    wait_for(lambda: status()["sensor"]["blocked_ms"] > 700)

    def type_and_point():
        laptop.keyboard.press, laptop.pointer.move = "other", 1
        time.sleep(0.003)
    with WakeUps(laptop.daemons[0].pid) as wake_ups:
        assert sum(wake_ups.caused_by(type_and_point) for _ in range(300)) == 0


def test_a_small_change_that_lasts_is_followed_though_nobody_asks(boot):
    laptop = lit_room(boot, QUICK + "ambient_brighten = [0.01]\noutput_brighten = [0.01]")
    time.sleep(0.5)
    before, laptop.sensor.read_count, laptop.sensor.lux = laptop.panel.pwm, 0, 112
    wait_for(lambda: laptop.panel.pwm > before, 20)
    assert 3 <= laptop.sensor.read_count <= 6


def test_a_recording_carries_the_lessons_and_who_wrote_but_no_keystroke(boot, tmp_path):
    laptop = lit_room(boot, lux=20)
    choose(laptop, 30)
    show(laptop, 2000)
    wait_for(lambda: control(laptop).output > 0.7)
    time.sleep(2.1)  # until the fast average holds nothing from before the recording
    recorder, live = record(laptop, tmp_path / "trace.csv"), [control(laptop).output]
    began = time.monotonic()
    for key in ["other", "volume-up", 48, "other"] * 5:
        laptop.keyboard.press = key
    choose(laptop, 70, key="down")
    live.append(control(laptop).output)
    time.sleep(1.6)
    laptop.backlight().brightness = 18000
    live.append(control(laptop).output)
    time.sleep(0.6)
    # The way back starts once the slow average, too, holds nothing from before the recording.
    for lux, percent, not_before in [(20, 30, 0), (2000, 70, began + 10)]:
        time.sleep(max(0, not_before - time.monotonic()))
        laptop.sensor.lux = lux
        goes_to(laptop, percent)
        live.append(control(laptop).output)
    targets = iter(replayed(recorder, tmp_path / "trace.csv"))
    assert all(any(abs(target - output) < 0.006 for target in targets) for output in live), live
    rows = [row.split(",")[1:] for row in (tmp_path / "trace.csv").read_text().splitlines()]
    assert [row for row in rows if row[0] in ("key", "activity")] == [["key", "down"]]
    assert sum(row[0] == "idle" for row in rows) <= 3
