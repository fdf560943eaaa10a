"""The commands policy, screen and learned, and what they and pause say to bad input."""

import json
from xml.etree import ElementTree

import pytest

from harness import CONFIG, NOBODY, cli, repeats, wait_for
from harness_lessons import LEARNED, MONITOR, learned, paused, room, teach
from harness_light import at_rest, control, is_dark, running, status

SVG = "{http://www.w3.org/2000/svg}"


def policy(*arguments):
    return cli("policy", *arguments).stdout


def test_auto_picks_learned_with_a_sensor_and_manual_without(boot):
    running(boot, "", "linear", "--add", "sensor")
    assert policy() == "learned\n"
    running(boot)
    assert policy() == "manual\n"


def test_a_policy_outlasts_a_restart_and_leaves_the_file_alone(boot):
    laptop = room(boot, "--add", "monitor", config="")
    policy("stepped")
    assert (policy(), control(laptop).policy, policy("-d", MONITOR)) == ("stepped\n", "stepped", "manual\n")
    policy("adaptive", "-d", MONITOR)
    assert [display["policy"] for display in status()["displays"]] == ["stepped", "adaptive"]
    laptop.daemons[0].stop()
    laptop.start()
    assert (policy(), CONFIG.read_text()) == ("stepped\n", "\n")


def test_screen_acts_on_every_screen_unless_one_is_named(boot):
    def screens():
        return [control(laptop, name).screen for name in ("intel_backlight", "card0-eDP-2-backlight")]
    laptop = running(boot, LEARNED, "two-panels", "--add", "sensor", name="intel_backlight")
    wait_for(lambda: control(laptop).lux == 100)
    at_rest(laptop)
    lit = laptop.panel.pwm
    for state, shows in [("dim", lambda: 0 < laptop.panel.pwm < lit), ("doze", lambda: 0 < laptop.panel.pwm < lit),
                         ("off", lambda: is_dark(laptop)), ("on", lambda: laptop.panel.pwm == lit)]:
        cli("screen", state)
        assert screens() == [state, state]
        wait_for(shows, what=state)
    cli("screen", "off", "-d", "card0-eDP-2-backlight")
    assert (screens(), learned()["lessons"]) == (["on", "off"], [])
    cli("screen", "dim", "--all")
    assert screens() == ["dim", "dim"]


def test_learned_shows_a_lesson_beside_the_default_curve_and_forgets_it(boot):
    laptop = room(boot)
    default, untaught, untaught_text = laptop.backlight().brightness, learned(), cli("learned").stdout
    assert untaught.items() >= {"device": laptop.panel.name, "policy": "learned", "adjustment": 0,
                                "lessons": []}.items()
    assert all(point["percent"] == pytest.approx(point["default_percent"], abs=0.1) for point in untaught["curve"])

    [lesson] = teach(laptop, 14016)
    assert lesson == {"lux": pytest.approx(100), "output": pytest.approx(control(laptop).output, abs=0.002),
                      "percent": pytest.approx(73, abs=0.1), "standing": "new"}
    curve = learned()["curve"]
    for key in ("lux", "output", "percent"):
        assert [point[key] for point in curve] == sorted(point[key] for point in curve)
    nearest = min(curve, key=lambda point: abs(point["lux"] - 100))
    assert nearest["output"] > nearest["default_output"] and nearest["percent"] > nearest["default_percent"] + 5
    assert curve[0]["percent"] == pytest.approx(curve[0]["default_percent"], abs=0.1)
    assert json.loads(control(laptop).learned) == learned("-d", laptop.panel.name)
    text = cli("learned").stdout
    assert "73%" in text and "100" in text and text != untaught_text

    cli("learned", "--reset")
    assert learned() == untaught
    wait_for(lambda: laptop.backlight().brightness == default)
    laptop.daemons[0].stop()
    laptop.start()
    assert learned() == untaught


def test_the_picture_is_well_formed_and_shows_the_lesson(boot):
    def picture():
        root = ElementTree.fromstring(cli("learned", "--svg").stdout)
        assert root.tag == SVG + "svg" and name in "".join(root.itertext())
        return len(list(root.iter(SVG + "circle")))
    name = "odd<&>name"
    laptop = running(boot, LEARNED, "linear", "--add", "sensor", name=name)
    wait_for(lambda: control(laptop).lux == 100)
    untaught = picture()
    teach(laptop, 14000)
    assert picture() > untaught


def test_anyone_may_see_the_policy(boot):
    room(boot)
    assert cli("policy", uid=NOBODY).stdout == "learned\n"


def test_bad_names_are_answered_with_the_right_ones(boot):
    laptop = room(boot)
    for command, wanted in [("policy lerned", ["lerned", "learned", "adaptive", "stepped", "manual"]),
                            ("screen dark", ["dark", "on", "dim", "doze", "off"]),
                            ("screen", []), ("learned --json --svg", ["--json", "--svg"]),
                            ("learned --reset --json", ["--reset", "--json"]),
                            *[(f"{command} --all -d {laptop.panel.name}", ["--all", "--device", "exclude"])
                              for command in ("pause", "resume", "screen off", "watch")],
                            *[(f"{command} -d nothing", ["nothing", laptop.panel.name])
                              for command in ("policy", "policy manual", "pause", "resume", "learned", "screen off")]]:
        refused = cli(*command.split(), status=2)
        assert refused.stderr and [word for word in wanted if word not in refused.stderr] == [], command
        assert refused.stdout == ""
    assert (policy(), control(laptop).screen, paused()) == ("learned\n", "on", [])


@pytest.mark.parametrize("durations", [["2", "soon", "-5m", "0s"],
                                       *repeats(["", "h", "2x", "1h30", "1e3s", "9" * 30 + "d", "on", "off"])])
def test_bad_durations_are_answered_with_the_right_form(boot, durations):
    room(boot)
    for duration in durations:
        refused = cli("pause", "--for", duration, status=2).stderr
        assert "2h" in refused and "45m" in refused, duration
    assert paused() == []


def test_the_files_refuse_what_the_commands_do(boot):
    laptop = room(boot)
    teach(laptop, 14000)
    for name, text in [("pause", "2"), ("pause", "yes"), ("pause", ""), ("learned", "forget"), ("learned", "")]:
        with pytest.raises(OSError, match="Invalid argument"):
            setattr(control(laptop), name, text)
    assert (paused(), len(learned()["lessons"])) == ([], 1)
    control(laptop).learned = "reset"
    assert learned()["lessons"] == []


def test_with_no_daemon_they_say_so_and_touch_nothing(laptop, tmp_path):
    for command in ("policy", "policy manual", "pause", f"pause -- touch {tmp_path}/ran", "resume", "learned",
                    "learned --reset", "screen off"):
        assert "the daemon is not running" in cli(*command.split(), status=1).stderr, command
    assert (laptop.panel.write_count, laptop.panel.bl_power, list(tmp_path.iterdir())) == (0, 0, [])
