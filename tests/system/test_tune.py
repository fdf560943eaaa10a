"""`tune` on panels whose faults no read-back shows."""

import json
import os
import pty
import signal
import subprocess
import termios
import time

import pytest

from harness import BACKLIGHTFS, NOBODY, cli, lightness, run, wait_for
from harness_eye import Eye

TOP = 19200
PHONE = [(0, 0), (1920, 0), (TOP, 65535)]


def power_law(exponent):
    return [(raw, round(65535 * (raw / TOP) ** exponent)) for raw in range(0, TOP + 1, 96)]


def start(boot, knots=None):
    laptop = boot("linear", read_back="echo", **({"knots": knots} if knots else {}))
    laptop.start()
    return laptop


def stored():
    settings = json.loads(cli("config", "--json").stdout)
    return {(light["name"], each["key"]): each["value"] for light in settings["lights"] for each in light["settings"]}


def check_slider(laptop, eye, name=None):
    """It is lit from end to end, rises to the panel's brightest, and has even steps."""
    slider = laptop.backlight(name or cli("list").stdout.split()[0])
    lights = []
    for percent in range(101):
        slider.brightness = slider.max_brightness * percent // 100
        lights.append(eye.light())
    heights = [lightness(light) for light in lights[::5]]
    steps = [after - before for before, after in zip(heights, heights[1:])]
    print(f"{eye.questions} questions; from {lights[0]:.4f} to {lights[-1]:.4f}; steps {max(steps) / min(steps):.2f}")
    assert eye.questions <= 12 and eye.least_good <= lights[0] < eye.least_good + 0.01
    assert lights == sorted(lights) and lights[-1] >= 0.985 * max(eye.panel.pwm_table()) / eye.panel.max_pwm
    assert max(steps) < 2 * min(steps)


@pytest.mark.parametrize("knots, least_good", [
    pytest.param(PHONE, 0.003, id="dark-at-a-tenth"),
    pytest.param(None, 0.04, id="patchy-at-the-bottom", marks=pytest.mark.repeats),
    pytest.param([(0, 0), (15700, 65535), (TOP, 30000)], 0.003, id="brightest-below-its-maximum",
                 marks=pytest.mark.repeats),
    pytest.param(power_law(2.2), 0.003, id="bunched-at-the-dark-end", marks=pytest.mark.repeats),
    pytest.param(power_law(0.6), 0.035, id="bunched-at-the-bright-end", marks=pytest.mark.repeats)])
def test_it_mends_the_slider_and_says_how_to_undo_that(boot, knots, least_good):
    laptop = start(boot, knots)
    before = cli("curve").stdout
    eye = Eye(laptop.panel, least_good)
    assert eye.tune() == 0, eye.text
    check_slider(laptop, eye)
    tuned = cli("curve").stdout
    laptop.daemons[0].stop()
    assert cli("curve").stdout == tuned != before
    laptop.start()
    assert cli("curve").stdout == tuned
    run("sh", "-ec", eye.text.partition("To undo it:")[2])
    assert cli("curve").stdout == before and stored() == {}


def test_it_finds_which_of_two_devices_lights_the_screen(boot):
    laptop = boot("linear", "--add", "linear", "name=vendor_backlight", "type=platform", "parent=platform",
                  "connector=none")
    laptop.start()
    decoy = cli("list").stdout.split()[0]
    [screen] = {laptop.panel.name, "vendor_backlight"} - {decoy}
    eye = Eye(laptop[screen])
    assert eye.tune() == 0, eye.text
    assert cli("list").stdout.split()[0] == screen and stored()[decoy, "dead"] is True
    for name in (screen, decoy):
        check_slider(laptop, eye, name)


@pytest.mark.repeats
def test_a_sound_panel_is_left_alone(boot):
    laptop = start(boot)
    eye = Eye(laptop.panel)
    before = eye.light()
    assert eye.tune() == 0 and "right as it is" in eye.text and eye.questions == 5
    assert stored() == {} and wait_for(lambda: eye.light() == before)


@pytest.mark.parametrize("answers, status, said", [
    ("\ufeff5\r\n5\r\nq", 1, "stopped"), ("5x", 2, "'x' is not one of"), ("", 1, "the answers ended"),
    ("55n", 1, "wrong device"), pytest.param("5 5 2 1 1 S s n", 0, "Nothing was stored", marks=pytest.mark.repeats)])
def test_nothing_is_stored_without_a_yes(boot, answers, status, said):
    laptop = start(boot)
    before = laptop.panel.pwm
    result = cli("tune", input=answers, status=status)
    assert said in result.stdout + result.stderr and stored() == {}
    wait_for(lambda: laptop.panel.pwm == before)


@pytest.mark.parametrize("victim, number", [
    ("tune", signal.SIGKILL), ("tune", signal.SIGINT), ("tune", signal.SIGSTOP), ("daemon", signal.SIGKILL),
    ("daemon", signal.SIGTERM)])
def test_a_dark_screen_comes_back_by_itself(boot, victim, number):
    laptop = start(boot, PHONE)
    before = laptop.panel.pwm

    def end_in_the_dark(process):
        if laptop.panel.pwm == 0:
            process.send_signal(number) if victim == "tune" else laptop.daemons[0].stop(number)
            wait_for(lambda: laptop.panel.pwm == before, 5)
            process.kill()
    assert Eye(laptop.panel).tune(at_level=end_in_the_dark) != 0
    writes = laptop.panel.write_log()
    dark = next(write for write in writes if write.pwm == 0)
    assert writes[-1].pwm == before and next(w.ms for w in writes if w.ms > dark.ms and w.pwm) - dark.ms < 5000
    assert stored() == {}


def test_trials_teach_nothing_and_a_write_meanwhile_is_kept(boot):
    laptop = boot("linear", "--add", "sensor")
    laptop.start()
    wait_for(lambda: cli("policy").stdout == "learned\n")
    cli("tune", input="5q", status=1)
    assert json.loads(cli("learned", "--json").stdout)["lessons"] == []

    def write_and_leave(process):
        laptop.backlight().brightness = TOP
        process.kill()
    Eye(laptop.panel).tune(at_level=write_and_leave)
    wait_for(lambda: laptop.panel.raw == TOP == laptop.backlight().brightness)


def test_a_terminal_needs_no_enter_and_is_left_as_it_was(boot):
    start(boot)
    ours, theirs = pty.openpty()
    mode = termios.tcgetattr(theirs)
    with subprocess.Popen([BACKLIGHTFS, "tune"], stdin=theirs, stdout=subprocess.PIPE) as process:
        wait_for(lambda: termios.tcgetattr(theirs) != mode)
        os.write(ours, b"x5")
        assert any(line.startswith(b"Question 2") for line in process.stdout)
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 1
    assert termios.tcgetattr(theirs) == mode
    os.close(ours), os.close(theirs)


def test_it_needs_the_daemon_a_screen_and_the_right_to_set_it(boot):
    laptop = boot("linear", "--add", "keyboard_led")
    assert "not running" in cli("tune", status=1).stderr
    laptop.start()
    laptop.panel.clear()
    assert "only screens" in cli("tune", "-d", "keyboard", status=2).stderr
    assert "permission denied" in cli("tune", uid=NOBODY, input="", status=1).stderr
    assert laptop.panel.write_count == 0
