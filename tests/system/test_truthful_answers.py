"""Every option and setting takes effect, is refused, or is reported as unused; and the JSON says what the text does."""

import json
import re

import pytest

from harness import CONFIG, ROOT, STATE, cli, run, wait_for
from harness_keyboard import activity, keyboards_become, type_until, with_led
from harness_light import reload, running, status

PANEL, MONITOR = "[device.intel_backlight]", "[device.ddc-DP-1]"

# The file alone shows these. The last key of each is the one that is unused.
IN_THE_FILE = [
    '[schedule]\npoints = [["07:00", 80]]',
    "[stepped]\nmin_visible_percent = 1",
    "[frontlight]\nramp_ms = 1",
    '[defaults]\npolicy = "manual"\n[adaptive]\nramp_slow = 1',
    '[defaults]\npolicy = "adaptive"\n[learned]\nbattery_percent = 80',
    '[defaults]\npolicy = "learned"\n[adaptive]\nshort_term_timeout_ms = 5',
    '[defaults]\npolicy = "adaptive"\n[adaptive]\ndoze_scale = 2',
    '[defaults]\npolicy = "adaptive"\n[adaptive]\ndarken_debounce_ms = 20000',
    '[defaults]\npolicy = "frontlight"\n[frontlight]\nmanual_percent = 5',
    '[defaults]\npolicy = "frontlight"\n[frontlight]\nmode = "manual"\nhysteresis_percent = 5',
    '[defaults]\npolicy = "stepped"\n[stepped]\noff_after_ms = 600000\ndim_after_ms = 700000',
    '[defaults]\npolicy = "schedule"\n[schedule]\nlatitude = 50',
    "[keyboard]\non_for_ms = 5",
    "[defaults]\ngamma = 2",
    f"{PANEL}\npoints = [[50, 20]]",
    f'{PANEL}\ncurve = "passthrough"\nzero = "off"',
    f'{PANEL}\ncurve = "passthrough"\nmax_brightness = 19200',
    f"{MONITOR}\nhide = true\nfloor_percent = 5",
    f'{MONITOR}\nfollow = "intel_backlight"\npolicy = "schedule"',
]
ON_THE_MACHINE = [
    f"{MONITOR}\nfade_ms = 100",
    f'{MONITOR}\nzero = "off"',
    f"{MONITOR}\ndead = true",
    f'{MONITOR}\nroute = "usb"',
    f'{MONITOR}\nedid = "SIM-0000-0"',
    f"{PANEL}\nlisted = true",
    f"{PANEL}\ndead = true",
    f'{PANEL}\nroute = "ddc"',
    f"{PANEL}\nmin_signal = 20",
    f"{PANEL}\nfloor_percent = 2\n{MONITOR}\nfloor_percent = 2\n[defaults]\nfloor_percent = 3",
    "[adaptive]\nramp_slow = 1",
    '[keyboard]\npolicy = "activity"',
]
IN_USE = [
    '[defaults]\ncurve = "gamma"\ngamma = 2\nfade_ms = 100\nlisted = true\nzero = "off"\nfloor_percent = 2',
    f'[defaults]\ngamma = 2\n{PANEL}\ncurve = "gamma"\nlit_at_zero = true\nraw_range = [0, 9000]\ndead = false',
    f'{PANEL}\ncurve = "firmware"\nmin_signal = 20\n{MONITOR}\nlisted = true\nfollow = "intel_backlight"',
    f'{MONITOR}\npolicy = "schedule"\n[schedule]\npoints = [["sunset", 80]]\nlatitude = 50\nlongitude = 5',
    '[device.ddc-DP-7]\npolicy = "stepped"\n[stepped]\nmin_visible_percent = 1',
    '[defaults]\npolicy = "learned"\n[adaptive]\nramp_slow = 1\n[learned]\nbattery_percent = 80',
    (ROOT / "docs/config.example.toml").read_text(),
]


def facts(command, *options):
    return json.loads(cli(command, "--json", *options, status=None).stdout)


def assert_names_the_last_key(unused, config):
    assert len(unused) == 1 and f"{CONFIG}:{len(config.splitlines())}: " in unused[0], (config, unused)


def test_check_config_names_what_the_file_shows_to_be_unused(laptop):
    for config in IN_THE_FILE + ON_THE_MACHINE + IN_USE:
        laptop.configure(config)
        warnings = cli("check-config").stderr.splitlines()
        if config in IN_THE_FILE:
            assert_names_the_last_key(warnings, config)
        else:
            assert warnings == [], config


@pytest.mark.parametrize("with_daemon", [False, True])
def test_unused_settings_are_named_with_and_without_a_daemon(boot, with_daemon):
    laptop = boot("linear", "--add", "monitor")
    if with_daemon:
        laptop.start()
    for config in IN_THE_FILE + ON_THE_MACHINE + IN_USE:
        if with_daemon:
            reload(laptop, config)
            wait_for(lambda: len(status()["displays"]) == (1 if "\nhide" in config else 2), what=config)
        else:
            laptop.configure(config)
        answer = facts("status" if with_daemon else "doctor")
        if config in IN_USE:
            assert answer["unused"] == [], config
        else:
            assert_names_the_last_key(answer["unused"], config)
            assert answer["unused"][0] in answer["notes"]


def test_a_table_is_used_once_its_policy_is_chosen(boot):
    running(boot, IN_THE_FILE[0])
    assert all("[schedule] is unused" in cli(command).stdout for command in ("status", "doctor"))
    cli("policy", "schedule")
    assert all("unused" not in cli(command).stdout for command in ("status", "doctor"))


def test_a_new_maximum_is_unused_until_a_restart(boot):
    laptop = running(boot)
    reload(laptop, "[defaults]\nmax_brightness = 100")
    assert "restart" in status()["unused"][0]
    laptop.daemons[0].stop()
    laptop.start()
    assert status()["unused"] == []


def commands_with(option):
    names = re.findall(r"^  ([a-z-]+)  ", cli("--help").stdout, re.M)
    return [name for name in names if option in cli(name, "--help").stdout]


def test_all_works_wherever_several_devices_do(boot):
    laptop = running(boot, "", "desktop", "--add", "monitor", "name=DP-2")
    wait_for(lambda: len(status()["displays"]) == 2)
    arguments = {"set": ["30%"], "screen": ["on"], "replay": ["/dev/null"]}
    with_all = commands_with("--all")
    for command in set(commands_with("--device")) - set(with_all):
        cli(command, *arguments.get(command, []), "-d", "DP-1", "-d", "DP-2", status=2)
    for command in [name for name in with_all if name != "watch"]:
        cli(command, *arguments.get(command, []), "--all")
    cli("policy", "schedule", "--all")
    assert cli("policy", "--all").stdout == "ddc-DP-1 schedule\nddc-DP-2 schedule\n"
    laptop["DP-2"].plugged = 0
    wait_for(lambda: cli("policy", "--all", status=None).stdout == "ddc-DP-1 schedule\n")


def test_files_that_the_daemon_does_not_use_are_reported_and_bad_ones_refused(boot, tmp_path):
    laptop = boot("linear")
    other = tmp_path / "other.toml"
    other.write_text("[defaults]\ngamma = 2\n")
    laptop.configure("")
    commands = [[name, "30%"] if name == "set" else [name] for name in commands_with("--config")
                if name not in ("mount", "replay", "calibrate", "doctor", "report")]
    assert len(commands) >= 8
    for with_daemon in (False, True):
        if with_daemon:
            laptop.start()
        for command in commands:
            assert "no-such.toml" in cli(*command, "--config", tmp_path / "no-such.toml", status=2).stderr
            assert cli(*command, "--config", CONFIG, "--state-dir", STATE).stderr == ""
            said = cli(*command, "--config", other, "--state-dir", tmp_path).stderr
            assert ("--config is unused" in said) == with_daemon, command
            assert ("--state-dir is unused" in said) == (with_daemon and command[0] not in ("save", "restore")), command
    doctor = cli("doctor", "--config", other, "--state-dir", tmp_path, "--measure")
    assert all(option in doctor.stderr for option in ("--config", "--state-dir", "--measure"))
    assert "gamma is unused" in doctor.stdout
    assert "gamma = 2" in json.loads(cli("report", "--config", other).stdout)["config"]
    assert "no-such.toml" in cli("report", "--config", tmp_path / "no-such.toml", status=2).stderr


@pytest.mark.parametrize("with_daemon", [False, True])
def test_options_that_do_nothing_say_so(boot, with_daemon, tmp_path):
    laptop = boot("linear", "--add", "monitor", "--add", "keyboard_led")
    laptop.configure(f'{MONITOR}\nfollow = "intel_backlight"')
    trace = tmp_path / "trace.csv"
    trace.write_text("t_ms,kind,value\n0,lux,5\n1000,end,\n")
    cases = {"set 30% --fade 50 -d ddc-DP-1": "--fade", "up --fade 50 -d keyboard": "--fade", "set 30% --fade 50": "",
             "get --json --percent": "--percent", "doctor --json -v": "--verbose", f"replay {trace} -d ddc-DP-1": "",
             f"replay {trace} -d lcd": "--device", f"replay {trace} --start 2026-01-01": "--start"}
    if with_daemon:
        laptop.start()
        wait_for(lambda: len(status()["displays"]) == 2 and status()["keyboards"])
        cases |= {"policy schedule -d DP-1": "schedule", "policy schedule": "", "status --json -v": "--verbose"}
    for command, option in cases.items():
        said = cli(*command.split()).stderr
        assert f"{option} is unused" in said if option else said == "", (command, said)


def problems():
    """What needs attention by `status`. `doctor` must find as much, and each JSON must have what its text has."""
    found = {}
    for command in ("status", "doctor"):
        text, answer = cli(command).stdout, facts(command)
        found[command] = re.findall(r"^- (.*)", text, re.M)
        assert (answer["problems"], answer["notes"]) == (found[command], re.findall(r"^Note: (.*)", text, re.M))
        assert text.startswith("All is well.") == (found[command] == [])
    assert len(found["doctor"]) == len(found["status"])
    return "\n".join(found["status"])


def test_a_failed_write_and_a_misspelt_table_are_in_the_json(boot):
    laptop = running(boot, "[device.intel_backlite]\nfade_ms = 1")
    laptop.panel.write_error = "EIO"
    cli("set", "10%", status=1)
    said = problems()
    assert "Input/output error" in said and "did you mean intel_backlight" in said


def test_a_file_that_was_edited_needs_attention_until_it_is_reloaded(boot):
    laptop = running(boot, "[defaults]\nfade_ms = 1\nfloor_percent = 2")
    laptop.configure("# The same.\n[defaults]\n\nfloor_percent = 2.0\nfade_ms = 1\n[sensor]")
    assert problems() == ""
    laptop.configure("[defaults]\nfade_ms = 2\nfloor_percent = 2")
    assert "has changed" in problems()
    laptop.configure("[defaults]\nfade = 2")
    assert "would refuse" in problems()
    reload(laptop, "[defaults]\nfade_ms = 2")
    assert problems() == ""


def test_a_sensor_that_hangs_needs_attention(boot):
    laptop = running(boot, "", "linear", "--add", "sensor")
    laptop.sensor.hang = 1
    wait_for(lambda: status()["problems"], 20)
    assert "sensor" in problems()
    laptop.sensor.hang = 0


def test_state_that_cannot_be_saved_needs_attention_until_it_can(boot):
    running(boot)
    run("mount", "-o", "remount,ro", STATE)
    cli("pause")
    wait_for(lambda: status()["problems"])
    assert "Read-only" in problems()
    run("mount", "-o", "remount,rw", STATE)
    cli("pause", "--for", "1h")
    wait_for(lambda: not status()["problems"])


def test_no_daemon_is_a_problem_in_the_json(laptop):
    assert all("not running" in facts(command)["problems"][0] for command in ("status", "doctor"))


def test_a_keyboard_that_keeps_a_chosen_level_is_not_called_automatic(boot):
    laptop, led = with_led(boot, activity())
    keyboards_become(led.name)
    type_until(laptop, lambda: led.level == 1)

    def line():
        return next(line for line in cli("status").stdout.splitlines() if line.startswith(led.name))
    assert "automatic" in line()
    led.hotkey = 2
    wait_for(lambda: "resume -d keyboard" in line() and "automatic" not in line())
    assert status()["keyboards"][0]["keeps_choice"] is True
    cli("resume", "-d", "keyboard")
    assert "automatic" in line() and status()["keyboards"][0]["keeps_choice"] is False
