"""What is planted in a machine is not in its report."""

import ctypes
import json
import os
import re
import struct
from pathlib import Path

import pytest

from harness import ROOT, STATE, cli, record_file, wait_for
from harness_report import rebuilt, save_report, what_it_says

CLONE_NEWUTS = 0x04000000
HOST, USER = "zebrahost", "quentin"
NUMBER, TEXT, IN_EXTENSION, FREE_TEXT = 0x7A3B9C1D, "CN0XK9Z4471", 0x6B2C8D3E, "PANELSN88213"
UNIQ, GONE, ADDRESS = "F00DSERIAL42", "UNPLUGGED77", "c4:9d:ed:12:34:56"
EDID_KEY = f"DEL-A0B1-{TEXT}"
CONFIGURATION = f"""# Written by Wilhelmina on {HOST}
[device.{USER}s-monitor]  # the one from Wilhelmina
edid = "{EDID_KEY}"
curve = "linear"
[device]
usb-{UNIQ} = {{ max_brightness = 50 }}
"usb-{GONE}".follow = 'usb-{UNIQ}'
[schedule]
latitude = 52.51627
longitude = 13.37770
points = [["sunrise", 80], ["sunset", 40]]"""
JOURNAL = f"""[   12.500000] {HOST} backlightfs[7]: configuration reloaded
[   13.000000] {HOST} backlightfs[7]: cannot open /home/wilhelmina smith/c.toml: Permission denied
[   14.000000] formerhost backlightfs[7]: usb-LONGGONE is not served: ACR-0001-OLDSERIAL9 of {USER} at {ADDRESS}
[   15.000000] {HOST} backlightfs[7]: intel_backlight/control/profile: no profile 'wilhelmina at night'; Wilhelmina
"""


def sealed(block):
    block = block.ljust(127, b"\0")
    return block + bytes([-sum(block) % 256])


def edid(number=NUMBER, text=TEXT):
    def descriptor(tag, words):
        return b"\0\0\0%c\0%s" % (tag, f"{words}\n".encode().ljust(13))
    base = (b"\0\xff\xff\xff\xff\xff\xff\0\x10\xac\xb1\xa0" + struct.pack("<I", number)).ljust(54, b"\1")
    base += descriptor(0xff, text) + descriptor(0xfc, "DELL U2720Q") + descriptor(0xfe, FREE_TEXT)
    base += descriptor(0x01, text) + b"\2"
    display_id = b"\x70\x20\x30\0\0\x20\0\x0cDEL\xb1\xa0%s\0\0\0\x0a\0\x0b%s" % (struct.pack("<I", IN_EXTENSION),
                                                                                 text.encode())
    return sealed(base) + sealed(display_id) + sealed(b"\2\3\x10\0\x6b" + text.encode())


def spellings(secret):
    if isinstance(secret, int):
        return [str(secret), f"{secret:08x}", struct.pack("<I", secret).hex()]
    return [secret, secret.encode().hex(), re.sub(r"\W", "_", secret)]


def found_in(report, *secrets):
    return [word for secret in secrets for word in spellings(secret) if word.lower() in report.lower()]


@pytest.fixture
def as_someone(tmp_path, monkeypatch):
    """Keywords that run a command as USER through sudo on HOST, where JOURNAL is the log."""
    def name_the_host():
        libc = ctypes.CDLL(None)
        assert libc.unshare(CLONE_NEWUTS) == 0 and libc.sethostname(HOST.encode(), len(HOST)) == 0

    (tmp_path / "journalctl").write_text(f"#!/bin/sh\ncat <<'END'\n{JOURNAL}END\n")
    (tmp_path / "journalctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("SUDO_USER", USER)
    return {"preexec_fn": name_the_host}


def test_nothing_that_is_planted_is_found(boot, tmp_path, as_someone):
    laptop = boot("linear", "--kernel", f"6.9.1-{HOST}")
    laptop.add("monitor", edid=edid().hex())
    laptop.add("monitor", link="mst", edid=edid(NUMBER + 1, "OTHER55501").hex())
    laptop.add("usb_monitor", model="generic", serial=UNIQ, title=f"Display {UNIQ}", edid=edid(7, TEXT + "B").hex())
    gone = laptop.add("usb_monitor", serial=GONE)
    laptop.add("keyboard", name="Wilhelmina's keyboard", title="Wilhelmina's keyboard", bus="bluetooth")
    laptop.add("keyboard_led", name=f"{ADDRESS}:white:kbd_backlight")
    laptop.configure(CONFIGURATION)
    daemon = laptop.start()
    wait_for(lambda: len(json.loads(cli("list", "--json").stdout)) == 6)
    cli("save", "--all", "wilhelmina")
    gone.plugged = 0
    daemon.stop()
    with record_file("intel_backlight").open("a") as record:
        record.write("\n[learned]\nadjustment = 0.125\nlessons = [[31337, 0.5, 0]]\n")
    assert "damaged" not in cli("list").stderr

    path = save_report(tmp_path, **as_someone)
    report = path.read_text()
    assert found_in(report, HOST, USER, NUMBER, NUMBER + 1, TEXT, IN_EXTENSION, FREE_TEXT, UNIQ, GONE, ADDRESS,
                    "OTHER55501", "wilhelmina", "smith", "formerhost", "LONGGONE", "OLDSERIAL9", "31337", "52.516",
                    Path("/proc/sys/kernel/random/boot_id").read_text().strip()) == []
    log = json.loads(report)["log"]
    assert log[:2] == ["[   12.500000] configuration reloaded", "[   13.000000] cannot open (path): Permission denied"]

    # The settings still find their monitors, whose EDIDs are sound.
    def described(said):
        return [(light.get("model"), light["curve"], light["max_brightness"]) for light in said["doctor"]["displays"]]
    before = what_it_says([UNIQ], curves=False)
    rebuilt(boot, path)
    assert described(what_it_says(curves=False)) == described(before)
    assert ("DELL U2720Q", "linear", 100) in described(before) and 50 in [light[2] for light in described(before)]
    blocks = Path("/sys/class/drm/card1-DP-1/edid").read_bytes()
    assert [sum(blocks[at:at + 128]) % 256 for at in range(0, len(blocks), 128)] == [0, 0, 0]


def test_twins_stay_twins_and_a_stand_in_does_not_depend_on_the_serial_number(boot):
    def edids(*serials):
        laptop = boot("bare")
        for serial in serials:
            laptop.add("monitor", model="Same", serial=serial)
        return [entry["hex"] for path, entry in json.loads(cli("report").stdout)["files"].items()
                if path.endswith("/edid")]

    one, twin, other = edids(1234567, 1234567, 7654321)
    assert one == twin != other
    assert edids(999, 999, 4) == [one, twin, other]


@pytest.mark.parametrize("line", [f"edid = {EDID_KEY}", f'edid = "{TEXT}"', f"edid = “{EDID_KEY}”",
                                  'owner = "Wilhelmina Smith', "Wilhelmina's screen, serial CN0XK9Z4471",
                                  'route = "node"\nraw_range = [0, 9]\npath = "/home/wilhelmina/level"',
                                  'route = "node"\nraw_range = [0, 9]\npath = """\n/home/wilhelmina/#\n"""'])
def test_a_configuration_keeps_its_lines_and_no_private_text(boot, line):
    boot("bare").configure(f"[device.a]\n{line}\nhide = true")
    report = cli("report").stdout
    assert found_in(report, TEXT, "wilhelmina") == []
    assert json.loads(report)["config"][2 + line.count("\n"):] == ["hide = true"]


def test_a_configuration_with_nothing_private_is_kept_whole(boot):
    text = (ROOT / "tests/system/fixtures/every-key.toml").read_text().partition("\n")[2]
    boot("bare").configure(text.removesuffix("\n"))
    assert json.loads(cli("report").stdout)["config"] == text.replace("-12345", "-5E000001").splitlines()


def test_stored_settings_are_carried_as_the_file_is(boot):
    boot("bare")
    (STATE / "machine.light.toml").write_text(
        'version = 2\nboot = ""\npauses = []\n'
        'settings = [["schedule.latitude", "52.51627"], ["policy", \'"manual"\']]\n')
    record = "".join(json.loads(cli("report").stdout)["state"]["machine.light.toml"])
    assert '"52.5"' in record and "manual" in record.partition("settings")[2]


def test_of_a_configured_file_only_a_level_is_taken(boot, tmp_path):
    (tmp_path / "secret").write_text("hunter2 is the password")
    boot("bare").configure(f'[device.a]\nroute = "node"\nraw_range = [0, 9]\npath = "{tmp_path}/secret"')
    assert found_in(cli("report").stdout, "hunter2", tmp_path.name) == []


def test_someone_who_is_named_after_a_device_leaves_that_device_alone(boot, monkeypatch):
    monkeypatch.setenv("SUDO_USER", "thinkpad")
    boot("thinkpad").configure("[device.thinkpad_screen]\nhide = false")
    assert json.loads(cli("report").stdout)["config"][0] == "[device.thinkpad_screen]"
