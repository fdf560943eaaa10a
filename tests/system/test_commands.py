"""get, set, up, down, watch and status, with and without a daemon."""

import json
import subprocess

import pytest

from harness import BACKLIGHTFS, NOBODY, cli


@pytest.fixture(params=["daemon", "direct"])
def ready(request, laptop):
    if request.param == "daemon":
        laptop.start()
    return laptop


def get():
    return int(cli("get").stdout)


def test_set_and_get(ready):
    for value, slider in [("1200", 1200), ("40%", 24980), ("+5%", 28103), ("-5%", 24980), ("+20", 25000),
                          ("12.5%", 7806), ("-100%", 0), ("+999%", 62451)]:
        cli("set", value)
        assert get() == pytest.approx(slider, abs=3), value
    assert ready.panel.pwm == 62596
    cli("set", "0", "-d", "amdgpu_bl0")
    assert ready.panel.pwm == 3309


def test_up_and_down_take_twenty_steps(ready):
    cli("set", "0")
    seen = [ready.panel.pwm]
    for _ in range(20):
        cli("up")
        seen.append(ready.panel.pwm)
    assert seen == sorted(set(seen)) and seen[-1] == 62596
    cli("up")
    cli("down")
    assert ready.panel.pwm == seen[-2]


def test_bad_values_name_their_cause(ready):
    cli("set", "50%")
    before = ready.panel.pwm
    for words, complaint in [(["62452"], "max_brightness"), (["101%"], "100%"), (["bright"], "bright"),
                             (["1.5"], "1.5"),
                             (["5 5"], "5 5"), (["nan%"], "nan"), ([""], "no brightness"), ([], "VALUE"),
                             (["5", "--fade", "-1"], "--fade"), (["5", "-d", "../x"], "amdgpu_bl0"),
                             (["5", "--all", "-d", "amdgpu_bl0"], "--all")]:
        assert complaint in cli("set", *words, status=2).stderr, words
    assert ready.panel.pwm == before


def test_failures_exit_with_1(ready):
    cli("set", "50%")
    assert cli("set", "10%", uid=NOBODY, status=1).stderr
    ready.panel.write_error = "EIO"
    assert "Input/output error" in cli("set", "10%", status=1).stderr


def test_a_fade_with_no_daemon(laptop):
    cli("set", "0")
    laptop.panel.clear()
    cli("set", "100%", "--fade", "1000")
    seen = [write.pwm for write in laptop.panel.write_log()]
    assert seen == sorted(set(seen)) and seen[-1] == 62596 and 3 < len(seen) <= 61


def test_status(laptop):
    assert "not running" in cli("status", status=1).stderr
    assert json.loads(cli("status", "--json", status=1).stdout)["running"] is False
    daemon = laptop.start()
    cli("set", "0")
    status = json.loads(cli("status", "--json", uid=NOBODY).stdout)
    assert (status["pid"], status["attached"], status["sensor"], status["problems"]) == (daemon.pid, True, None, [])
    assert status["displays"][0].items() >= {"name": "amdgpu_bl0", "brightness": 0, "raw": 236, "curve": "firmware",
                                             "transfer": "amdgpu-g2", "policy": "manual"}.items()
    assert "amdgpu_bl0: attached" in cli("status", "--verbose").stdout


@pytest.mark.parametrize("as_json", [False, True])
def test_watch(boot, as_json):
    name = 'odd "name" <1>'
    laptop = boot("linear", name=name, max=200)
    daemon = laptop.start()
    laptop.backlight().brightness = 100
    with subprocess.Popen([BACKLIGHTFS, "watch", *["--json"] * as_json], text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as watcher:
        for value in (100, 20, 200):
            if value != 100:
                laptop.backlight().brightness = value
            line = watcher.stdout.readline()
            if as_json:
                assert json.loads(line) == {"device": name, "brightness": value, "max_brightness": 200,
                                            "percent": value // 2}
            else:
                assert line == f"{name} {value} 200 {value // 2}%\n"
        daemon.stop()
        assert (watcher.wait(10), watcher.stderr.read()) == (1, "backlightfs: the daemon has stopped\n")


def test_a_machine_with_no_display(boot):
    laptop = boot("bare")
    assert "no display" in cli("get", status=1).stderr
    laptop.start()
    assert "no display" in cli("up", status=1).stderr


def test_usage():
    listed = cli("--help").stdout
    for command in ("mount", "detach", "status", "get", "set", "up", "down", "watch", "doctor", "calibrate", "curve",
                    "record", "replay", "import", "check-config", "list", "save", "restore"):
        assert f"\n  {command} " in listed
        assert f"backlightfs {command} [OPTIONS]" in cli(command, "--help").stdout
    assert cli("--version").stdout.startswith("backlightfs 0.")
    for words, complaint in [([], "no command"), (["sett"], "sett"), (["get", "--jsn"], "--jsn"), (["mount"], "DIR")]:
        result = cli(*words, status=2)
        assert complaint in result.stderr and result.stdout == ""
