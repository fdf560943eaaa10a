"""list, get's forms, steps of a given size, save and restore, the forms of -d, help, and watch --plugs."""

import json
import os
import pty
import subprocess

import pytest

from harness import BACKLIGHTFS, cli, record_file, wait_for
from harness_light import status

PANEL, DP1, DP2 = "intel_backlight", "ddc-DP-1", "ddc-DP-2"


@pytest.fixture(params=["daemon", "direct"])
def desk(request, boot):
    """desk(*laptopsim's options) boots a panel of 0 to 200, with or without a daemon."""
    def start(*options):
        laptop = boot("linear", *options, max=200)
        if request.param == "daemon":
            laptop.start()
            wait_for(lambda: len(listed()) == 1 + options.count("monitor"), what="the monitors")
        return laptop
    return start


def printed(*words):
    return json.loads(cli(*words, "--json").stdout)


def listed():
    return {light["name"]: light for light in printed("list")}


def get(*words):
    return int(cli("get", *words).stdout)


def test_list_and_get(desk):
    desk("--add", "monitor", "model=Big One", "value=30")
    cli("set", "100%")
    panel, monitor = cli("list").stdout.splitlines()
    assert panel.split()[:3] == [PANEL, "100%", "200/200"] and "built-in" in panel
    assert monitor.split()[:3] == [DP1, "30%", "30/100"] and "Big One" in monitor
    assert printed("list") == [
        {"name": PANEL, "kind": "panel", "route": "sysfs", "brightness": 200, "max_brightness": 200, "percent": 100,
         "connector": "eDP-1"},
        {"name": DP1, "kind": "monitor", "route": "ddc", "brightness": 30, "max_brightness": 100, "percent": 30,
         "connector": "DP-1", "model": "Big One"}]

    assert (cli("get").stdout, cli("get", "--percent").stdout) == ("200\n", "100\n")
    assert cli("get", "--all").stdout == f"{PANEL} 200\n{DP1} 30\n"
    assert cli("get", "--percent", "-d", PANEL, "-d", DP1).stdout == f"{PANEL} 100\n{DP1} 30\n"
    values = [{"device": PANEL, "brightness": 200, "max_brightness": 200, "percent": 100},
              {"device": DP1, "brightness": 30, "max_brightness": 100, "percent": 30}]
    assert (printed("get"), printed("get", "--all")) == (values[0], values)


@pytest.mark.repeats
@pytest.mark.parametrize("model, kinds", [("hybrid-nvidia", ["panel", "mirror"]), ("touch-bar", ["panel", "light"])])
def test_list_tells_what_is_no_panel(boot, model, kinds):
    boot(model).start()
    assert [light["kind"] for light in printed("list")] == kinds


def test_steps_of_a_given_size(desk):
    laptop = desk()
    cli("set", "70%")
    for step, value in [("up 10", 160), ("down 15%", 130), ("up 0", 130), ("set 5%+", 140), ("set 10%-", 120),
                        ("set 50+", 170), ("set 20-", 150), ("up 100", 200), ("down 100", 0)]:
        cli(*step.split())
        assert get() == pytest.approx(value, abs=2), step  # with no daemon the value is that of the hardware's level
    before = laptop.panel.write_count
    for step in ("up 101", "down -5", "up lots", "up 5%+", "up 5 5", "set +5%+", "set %+", "set 5+%", "set 5--"):
        assert cli(*step.split(), status=2).stderr, step
    assert laptop.panel.write_count == before


def test_save_and_restore(desk, tmp_path):
    laptop = desk("--add", "monitor", "value=30")
    assert "save" in cli("restore", status=1).stderr
    cli("set", "70%")
    light = laptop.panel.pwm
    cli("save")
    assert "[saved]" in record_file(PANEL).read_text()
    assert DP1 in cli("restore", "-d", DP1, status=1).stderr
    for words in ([], ["--fade", "100"]):
        cli("set", "20%")
        cli("restore", *words)
        wait_for(lambda: laptop.panel.pwm == light)

    cli("set", "40%")
    other_light = laptop.panel.pwm
    cli("save", "--all", "--state-dir", tmp_path)
    cli("set", "90%", "--all")
    wait_for(lambda: laptop.monitor.value == 90)
    cli("restore", "--all", "--state-dir", tmp_path)
    wait_for(lambda: (laptop.panel.pwm, laptop.monitor.value) == (other_light, 30))
    cli("restore")
    assert laptop.panel.pwm == light

    record_file(PANEL).write_text("soup")
    assert cli("restore", status=1).stderr and laptop.panel.pwm == light


def test_the_forms_of_device(desk):
    laptop = desk("--add", "monitor", "model=Big One", "--add", "monitor", "model=DP-1")
    for wanted, names in [(["DP-1"], [DP1]), (["eDP-1"], [PANEL]), (["bIG oNE"], [DP1]),
                          (["ddc-*"], [DP1, DP2]), (["*DP-1"], [PANEL, DP1, DP2]), (["Big*"], [DP1]),
                          ([DP1, "DP-1", "DP-2"], [DP1, DP2])]:
        found = printed(*(word for device in wanted for word in ("-d", device)), "get")
        assert [light["device"] for light in (found if isinstance(found, list) else [found])] == names, wanted
    if laptop.daemons:
        assert printed("get", "-d", status(DP2)["edid"].lower())["device"] == DP2

    before = laptop.panel.write_count
    cli("-d", "DP-1", "up", "10", "-d", DP1, "--device", "DP-2")
    wait_for(lambda: (laptop["DP-1"].value, laptop["DP-2"].value) == (60, 60))
    close = cli("set", "1", "-d", PANEL, "-d", "intel_backlite", status=2).stderr
    far = cli("set", "1", "-d", "projector*", status=2).stderr
    assert "did you mean" in close and "did you mean" not in far and all(name in far for name in (PANEL, DP1, DP2))
    for command in ("curve", "calibrate", *(("record", "learned") if laptop.daemons else ())):
        assert "one" in cli(command, "-d", "ddc-*", status=2).stderr, command
    assert laptop.panel.write_count == before


def test_an_odd_model_stays_text(desk):
    model = b'\x1b[2J"\\\xff\r{}%s*'
    desk("--add", "monitor", f"model_hex={model.hex()}")
    shown = '?[2J"\\??{}%s*'
    assert listed()[DP1]["model"] == shown and printed("get", "-d", shown)["device"] == DP1
    assert shown in cli("list").stdout and len(cli("list").stdout.splitlines()) == 2
    for text in (cli("list").stdout, cli("doctor").stdout, cli("get", "-d", "\x1b[2J", status=2).stderr):
        assert text.replace("\n", "").isprintable()


def said_at_a_terminal(*words):
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as screen, open(theirs, "wb", buffering=0) as terminal:
        assert subprocess.run([BACKLIGHTFS, *words], stdout=subprocess.PIPE, stderr=terminal, check=True).stdout == b""
        terminal.write(b"\0")
        text = b""
        while not text.endswith(b"\0"):
            text += screen.read(4096)
    return text[:-1].decode()


def test_a_bare_number_gets_a_hint_only_at_a_terminal(desk):
    laptop = desk("--add", "monitor")
    assert "50%" in said_at_a_terminal("set", "50") and get() == pytest.approx(50, abs=3)
    assert cli("set", "50").stderr == ""
    for words in (["50%"], ["150"], ["+50"], ["40", "-d", DP1]):
        assert said_at_a_terminal("set", *words) == "", words
    wait_for(lambda: laptop.monitor.value == 40)


def test_help_and_suggestions():
    assert cli("help").stdout == cli("--help").stdout
    for command in (["save"], ["import"]):
        assert cli("help", *command).stdout == cli(*command, "--help").stdout
    for words in (["lsit"], ["help", "lsit"], ["-d", "DP-1", "lsit"]):
        assert "list" in cli(*words, status=2).stderr.partition("did you mean")[2], words
    assert "did you mean" not in cli("xylophone", status=2).stderr
    for words in (["-d"], ["-d", "DP-1"]):
        assert cli(*words, status=2).stderr, words


def test_watch_reports_plugs(boot, tmp_path):
    laptop = boot("linear", "--add", "monitor", "plugged=0", "value=30", max=200)
    laptop.start()
    cli("set", "100")
    assert DP1 in cli("watch", "-d", DP1, status=2).stderr

    def watching(*words):
        path = tmp_path / str(len(os.listdir(tmp_path)))
        with path.open("w") as file:
            watcher = laptop.enter_context(subprocess.Popen([BACKLIGHTFS, "watch", *words], stdout=file))
        laptop.callback(watcher.terminate)
        return lambda: path.read_text().splitlines()

    waiting, plain, as_json = watching("--plugs", "-d", "DP-1", "-d", PANEL), watching(), watching("--plugs", "--json")
    wait_for(lambda: waiting() and plain() and as_json())
    laptop.monitor.plugged = 1
    wait_for(lambda: len(waiting()) == len(as_json()) == 3)
    laptop.monitor.plugged = 0
    wait_for(lambda: len(waiting()) == len(as_json()) == 4)
    cli("set", "200")
    wait_for(lambda: len(waiting()) == len(as_json()) == 5 and plain()[-1].endswith("100%"))
    assert waiting()[1:] == [f"{DP1} plugged", f"{DP1} 30 100 30%", f"{DP1} unplugged", f"{PANEL} 200 200 100%"]
    assert [json.loads(line) for line in as_json()[1:4:2]] == [{"device": DP1, "event": "plugged"},
                                                               {"device": DP1, "event": "unplugged"}]
    assert not any("plugged" in line for line in plain())
