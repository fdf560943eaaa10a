"""status and doctor lead with whether all is well, and keep their jargon for --verbose."""

import json
import re

import pytest

from harness import cli, wait_for
from harness_light import reload, running, status

COMMANDS = ("status", "doctor")
JARGON = re.compile(r"\b(transfer|drive|raw|Remedy|Problem|Taken at its word)\b")


def plain(command):
    text = cli(command).stdout
    assert not JARGON.search(text), text
    return text


def attention(command):
    """The items under the headline, which must count them."""
    headline, *lines = re.sub(r"\n +", " ", plain(command)).splitlines()
    items = [line for line in lines if line.startswith("- ")]
    assert headline == {0: "All is well.", 1: "1 thing needs attention:"}.get(
        len(items), f"{len(items)} things need attention:")
    assert cli(command, "--verbose").stdout.startswith(headline + "\n")
    return items


@pytest.mark.parametrize("model, lights", [("g2", 1), ("dock", 5), pytest.param("acpi", 1, marks=pytest.mark.repeats),
                                           pytest.param("hybrid-nvidia", 2, marks=pytest.mark.repeats)])
def test_a_healthy_machine_gets_a_line_for_each_light(boot, model, lights):
    running(boot, "", model, "--add", "sensor")
    wait_for(lambda: len(status()["displays"]) == lights, what="every light")
    assert (status()["problems"], status()["unmatched"]) == ([], [])
    for command in COMMANDS:
        headline, *lines = filter(None, plain(command).splitlines())
        assert headline == "All is well." and len(lines) == lights + 1 and "sensor" in lines[-1].lower()
        assert [line.split()[0].rstrip(":") for line in lines[:-1]] == [each["name"] for each in status()["displays"]]
        verbose = cli(command, "-v").stdout
        assert verbose.startswith("All is well.\n") and JARGON.search(verbose)


def test_a_failure_needs_attention_until_it_ends(boot):
    laptop = running(boot)
    laptop.panel.write_error = "EIO"
    cli("set", "10%", status=1)
    for command in COMMANDS:
        [item] = attention(command)
        assert "intel_backlight" in item and "Input/output error" in item
    laptop.panel.write_error = "none"
    cli("set", "20%")
    assert [attention(command) for command in COMMANDS] == [[], []]


def test_both_commands_word_what_the_daemon_knows_alike(boot):
    running(boot, "[device.intel_backlite]\nfade_ms = 1", "linear", "--add", "keyboard_led")
    wait_for(lambda: status()["keyboards"], what="the keyboard")
    cli("pause")
    assert "paused" in plain("status") and plain("doctor") == plain("status")
    details = {command: set(cli(command, "-v").stdout.splitlines()) for command in COMMANDS}
    assert details["status"] < details["doctor"]


@pytest.mark.parametrize("with_daemon", [False, True])
def test_the_json_keeps_its_keys(boot, with_daemon):
    laptop = boot("linear")
    wanted = {"status": "running attached displays problems",
              "doctor": "version kernel system daemon stale_mounts configuration sensor devices displays keyboards "
                        "problems unmatched unused external_lux notes"}
    if with_daemon:
        laptop.start()
        wanted["status"] += (" ready pid newer_installed folder config_file state_dir power lid sensor external_lux "
                             "keyboards config_digest unused unmatched notes")
    for command, keys in wanted.items():
        answer = cli(command, "--json", status=int(command == "status" and not with_daemon))
        assert set(keys.split()) <= json.loads(answer.stdout).keys()


def test_doctor_with_no_daemon_says_what_to_do(laptop):
    assert any("not running" in item and "start" in item for item in attention("doctor"))
    laptop.configure("[defaults]\ncurv = 1")
    assert any('did you mean "curve"' in item for item in attention("doctor"))


def test_settings_that_match_no_display(boot):
    laptop = running(boot, '[device.DP-1]\nfade_ms = 1\n[device.ddc-DP-1]\nfollow = "intel_backlite"', "linear",
                     "--add", "monitor")
    wait_for(lambda: len(status()["displays"]) == 2, what="the monitor")
    for command in COMMANDS:
        table, follow = sorted(attention(command), key=lambda item: "follow" in item)
        assert "[device.DP-1] matches no display; did you mean ddc-DP-1?" in table
        assert "intel_backlite" in follow and "did you mean intel_backlight?" in follow
        unmatched = json.loads(cli(command, "--json").stdout)["unmatched"]
        assert sorted(each["likely"] for each in unmatched) == ["ddc-DP-1", "intel_backlight"]

    reload(laptop, "[device.projector]\nfade_ms = 1")
    for command in COMMANDS:
        assert attention(command) == []
        assert "[device.projector] matches no display" in plain(command) and "did you mean" not in plain(command)
        [note] = json.loads(cli(command, "--json").stdout)["unmatched"]
        assert note["likely"] is None and "projector" in note["message"]
