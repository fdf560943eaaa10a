"""`config`: settings that are stored, and lie over the file."""

import json
import re
import subprocess
import tomllib

import pytest

from harness import BACKLIGHTFS, CONFIG, NOBODY, ROOT, STATE, cli, record_file, run, wait_for
from harness_light import control

MONITOR = "ddc-DP-1"
ALL_DAY = '[["00:00", 20], ["12:00", 20]]'


def config(*words, **options):
    return cli("config", *words, **options)


def setting(key, *options):
    found = json.loads(config("get", key, "--json", *options).stdout)
    return found["value"], found["source"]


def light(name):
    return next(each for each in json.loads(cli("status", "--json").stdout)["displays"] if each["name"] == name)


def percent(*options):
    return int(cli("get", "--percent", *options).stdout)


@pytest.fixture
def desk(boot):
    laptop = boot("linear", "--add", "monitor", "serial=111", "--add", "keyboard_led")
    laptop.start()
    wait_for(lambda: MONITOR in cli("list").stdout)
    return laptop


def test_a_setting_applies_at_once_lies_over_the_file_and_outlasts_the_daemon(boot):
    laptop = boot("linear")
    laptop.configure('[defaults]\npolicy = "manual"\nfade_ms = 10')
    text = CONFIG.read_text()
    daemon = laptop.start()
    assert "backlightfs config set policy schedule" in config("set", "schedule.points", ALL_DAY).stderr
    assert config("set", "policy", "schedule").stderr == ""
    assert cli("policy").stdout == "schedule\n" and wait_for(lambda: percent() == 20)
    assert [setting(key) for key in ("policy", "fade_ms", "gamma")] == [
        ("schedule", "stored"), (10, "file"), (2.5, "default")]
    daemon.reload()
    wait_for(lambda: "reloaded" in daemon.log)
    assert cli("policy").stdout == "schedule\n" and cli("status").stdout.startswith("All is well.")
    assert ":2: [defaults] policy is unused: a stored setting lies over it" in cli("status").stdout
    daemon.kill_and_wait_for_recovery()
    assert setting("schedule.points") == (json.loads(ALL_DAY), "stored")
    laptop.start()
    assert cli("policy").stdout == "schedule\n"
    config("unset", "policy")
    assert cli("policy").stdout == "manual\n" and setting("policy") == ("manual", "file")
    assert CONFIG.read_text() == text and {path.name.partition(".")[2] for path in STATE.iterdir()} == {"light.toml"}


def test_a_lights_own_settings_go_by_its_identity(desk):
    config("set", "-d", "DP-1", "follow", "eDP-1", "fade_ms", "0")
    assert light(MONITOR)["follows"] == desk.panel.name
    edid = desk.monitor.edid
    desk.monitor.plugged = 0
    desk.add("monitor", name="DP-2", edid=edid)
    desk["DP-1"].edid = desk.add("monitor", name="DP-3", serial=222, plugged=0).edid
    desk["DP-1"].plugged = 1
    wait_for(lambda: {MONITOR, "ddc-DP-2"} <= set(cli("list").stdout.split()))
    assert light("ddc-DP-2")["follows"] == desk.panel.name and "follows" not in light(MONITOR)
    before = desk["DP-2"].value
    cli("set", "100%")
    wait_for(lambda: desk["DP-2"].value > before)


def test_a_light_has_its_own_schedule_and_a_keyboard_its_own_policy(desk):
    config("set", "-d", MONITOR, "policy", "schedule", "schedule.points", ALL_DAY)
    config("-d", "keyboard", "set", "policy", "activity", "on_for_ms", "5000")
    for _ in range(2):
        wait_for(lambda: tomllib.loads(control(desk, MONITOR).parameters)["schedule"]["points"] == json.loads(ALL_DAY))
        wait_for(lambda: desk.monitor.value == 20)
        assert [cli("policy", "-d", name).stdout for name in ("eDP-1", "keyboard")] == ["manual\n", "activity\n"]
        desk.daemons[-1].stop()
        desk.start()
    assert setting("schedule.points")[1] == "default" and setting("on_for_ms", "-d", "keyboard") == (5000, "stored")
    assert f"{MONITOR} keeps its own policy" in config("set", "policy", "manual").stderr


def test_a_setting_ends_what_was_chosen_for_the_boot(desk):
    cli("policy", "schedule")
    control(desk).parameters = "fade_ms = 5"
    control(desk).curve = "square"
    keys = ["policy", "schedule.fade_ms", "curve"]
    assert [setting(key, "-d", "eDP-1") for key in keys] == [(each, "run-time") for each in ("schedule", 5, "square")]
    config("set", "schedule.fade_ms", "1800000")
    assert "fade_ms = 1800000" in control(desk).parameters
    config("set", "policy", "auto", "curve", "auto")
    assert (control(desk).policy, control(desk).curve) == ("manual", "lightness")


REFUSED = [
    ("polcy manual", 'did you mean "policy"'), ("policy shedule", 'did you mean "schedule"'),
    ("shedule.points []", 'did you mean "schedule"'), ("fade_ms -1", "fade_ms must be a whole number from 0 to 60000"),
    ("fade_ms 1,5", 'not the text "1,5"'), ("fade_ms 5 gamma 99", "gamma must be"), ("fade_ms", "needs one value"),
    ("gamma nan", "gamma must be"), ("curve points", "needs points"), ("schedule.points [[7", "not valid TOML"),
    ('schedule.points [["sunrise",50]]', "need latitude and longitude"), ("top_percent 1", "from 25 to 100"),
    ("floor_percent 60 top_percent 50", "must be above floor_percent"), ("follow x", "name it with -d"),
    ("policy=manual x", "is no key"), ("device.x.policy manual", "with -d"), ("policy manual --jsn", "no option"),
    ("-d DP-1 follow DP-1", "cannot follow itself"), ("-d DP-1 follow eDP1", "did you mean|has the names"),
    ("-d DP-1 sensor.name x", "leave out -d"), ("-d keyboard curve linear", "unknown key"),
    ("sensor.name \udcff", "UTF-8"), ("sensor.name " + "x" * 5000, "4096 bytes"),
    ("adaptive {sample_ms=1}", "must be a table"), ("fade_ms 1\n[device.x]\nroute='node'", "fade_ms must be"),
    *((f"{device}{key} {value}", "only from root's file") for device in ("", "-d eDP-1 ", "-d DP-1 ")
      for key, value in [("route", "node"), ("path", "/run/x"), ("read_path", "/run/x"), ("format", "%d"),
                         ("acpi_path", "\\_SB.X"), ("raw_range", "[1,2]"), ('"path"', "/run/x")])]


def test_a_bad_setting_gets_the_files_error_and_changes_nothing(desk):
    before = config().stdout
    for words, cause in REFUSED:
        assert re.search(cause, config("set", *words.split(" "), status=2).stderr), words
    for verb in ("get", "unset"):
        assert 'did you mean "policy"' in config(verb, "polcy", status=2).stderr
    config("unset", "policy")
    assert config().stdout == before and all("settings = []" in path.read_text() for path in STATE.iterdir())


def test_followers_may_not_run_in_a_circle(desk):
    config("set", "-d", MONITOR, "follow", desk.panel.name)
    assert "by way of others" in config("set", "-d", "eDP-1", "follow", MONITOR, status=2).stderr
    assert light(MONITOR)["follows"] == desk.panel.name


@pytest.mark.parametrize("has_daemon", [True, False])
def test_changes_made_at_once_lose_none(laptop, has_daemon):
    if has_daemon:
        laptop.start()
    wanted = {"fade_ms": 7, "gamma": 1.5, "schedule.longitude": -3.7, "schedule.latitude": 40, "sensor.name": 'a "b"',
              "stepped.dim_after_ms": 9, "listed": True, 'adaptive.profiles."my film".scale': 0.9}
    commands = [subprocess.Popen([BACKLIGHTFS, "config", "set", key, json.dumps(value)])
                for key, value in wanted.items()]
    assert [command.wait() for command in commands] == [0] * len(wanted)
    if has_daemon:
        laptop.daemons[0].kill_and_wait_for_recovery()
    laptop.start()
    assert {key: setting(key)[0] for key in wanted} == wanted
    assert not [path for path in STATE.iterdir() if path.name.startswith(".")]


def test_with_no_daemon_commands_heed_the_store(boot):
    laptop = boot("linear", "--add", "monitor")
    config("set", "-d", "eDP-1", "curve", "linear", "top_percent", "50")
    config("set", "-d", "DP-1", "follow", "eDP-1")
    cli("set", "100%")
    assert laptop.panel.raw == laptop.panel.max_raw // 2
    laptop.start()
    assert wait_for(lambda: MONITOR in cli("list").stdout) and light(MONITOR)["follows"] == laptop.panel.name


def test_replay_heeds_the_store_unless_it_is_given_a_file(laptop):
    def replayed(*options):
        return cli("replay", "-", *options, input="t_ms,kind,value\n0,lux,5\n9000,end,\n").stdout
    usual = replayed()
    config("set", "policy", "stepped")
    stepped = replayed()
    laptop.start()
    assert replayed() == stepped != usual == replayed("--config", "/dev/null")


def test_a_remedy_can_be_pasted(boot):
    laptop = boot("linear", "--add", "monitor", "--add", "sensor", "chip=it's als", name="a b")
    laptop.configure('[device."a b"]\ngamma = 2\n[device.ddc-DP-1]\nfollow = "a bb"\n[sensor]\nname = "none"\n'
                     "[keyboard]\n[stepped]\ndim_after_ms = 9000")
    laptop.start()
    wait_for(lambda: MONITOR in cli("list").stdout)
    remedies = re.findall(r"`(backlightfs config .*?)`", cli("doctor").stdout)
    assert len(remedies) == 4
    for remedy in remedies:
        run("sh", "-c", remedy)
    wait_for(lambda: json.loads(cli("doctor", "--json").stdout)["problems"] == [])
    assert all("lies over it" in note for note in json.loads(cli("status", "--json").stdout)["notes"])


def test_a_hidden_light_can_be_brought_back(desk):
    config("set", "-d", "eDP-1", "hide", "true")
    assert desk.panel.name not in cli("list").stdout
    config("unset", "-d", "eDP-1", "hide")
    assert desk.panel.name in cli("list").stdout


def test_a_setting_that_the_file_has_made_wrong_stops_nothing_and_is_kept(boot):
    laptop = boot("linear")
    laptop.configure("[defaults]\npoints = [[50, 10]]")
    config("set", "curve", "points", "fade_ms", "3")
    laptop.configure("")
    laptop.start()
    assert "the stored curve is unused" in cli("status").stdout and setting("fade_ms") == (3, "stored")
    laptop.configure("[defaults]\npoints = [[50, 20]]")
    laptop.daemons[0].reload()
    wait_for(lambda: control(laptop).curve == "points")


def test_a_route_in_the_store_is_not_heeded(boot, tmp_path):
    laptop = boot("linear")
    config("set", "-d", "eDP-1", "fade_ms", "1")
    target, record = tmp_path / "node", record_file(laptop.panel.name)
    target.write_text("")
    rows = [["route", '"node"'], ["path", f'"{target}"'], ["raw_range", "[0, 9]"]]
    record.write_text(re.sub(r"settings = .*", f"settings = {json.dumps(rows)}", record.read_text()))
    laptop.start()
    cli("set", "100%")
    assert target.read_text() == "" and laptop.panel.raw == laptop.panel.max_raw
    assert "only from root's file" in cli("status").stdout
    config("unset", "-d", "eDP-1", "route", "path", "raw_range")
    assert "Note" not in cli("status").stdout


def test_a_failed_save_is_told(laptop):
    laptop.start()
    run("mount", "-o", "remount,ro", STATE)
    assert "not stored yet" in config("set", "fade_ms", "5", status=1).stderr


def test_only_those_who_may_set_the_light_may_change_a_setting(desk):
    for words in (["set", "fade_ms", "5"], ["set", "-d", "eDP-1", "hide", "true"], ["unset", "policy"]):
        assert "permission denied" in config(*words, uid=NOBODY, status=1).stderr
    assert config("get", "policy", uid=NOBODY).stdout == "auto\n"


def test_what_is_shown_is_toml_with_each_source_and_every_key_is_in_the_man_page(desk):
    desk.configure(f"[device.{MONITOR}]\n\ngamma = 2")
    desk.daemons[0].reload()
    wait_for(lambda: re.search(rf"# For {MONITOR}\ngamma = 2 +# {CONFIG}:3\n", config().stdout))
    assert tomllib.loads(config("-d", MONITOR).stdout)["schedule"]["points"] == [["07:00", 80], ["20:00", 40]]
    assert [setting("route", "-d", name)[0] for name in ("eDP-1", MONITOR)] == ["sysfs", "ddc"]
    keys = cli("complete", "--", "config", "set", "").stdout.split()
    manual = (ROOT / "docs/man/backlightfs.toml.5.scd").read_text()
    assert {"policy", "follow", "schedule.latitude"} <= set(keys) and "route" not in keys
    assert [key for key in keys if f"*{key.rpartition('.')[2]}*" not in manual] == []
    assert cli("complete", "--", "config", "set", "zero", "").stdout.split() == ["dimmest", "off"]
