"""laptopsim refuses a report that is damaged, oversized or hostile, and says why."""

import json

import pytest

from harness import LAPTOPSIM, run
from harness_report import MACHINES

SOUND = (MACHINES / "simulated-desk.json").read_text()
NODE = '[device.a]\nroute = "node"\nraw_range = [0, 9]\npath = '


def load(tmp_path, content, *command, status=None):
    (tmp_path / "report").write_bytes(content if isinstance(content, bytes) else content.encode())
    done = run(LAPTOPSIM, "--from", tmp_path / "report", "--", *(command or ["true"]), status=None)
    if done.returncode == 77:
        pytest.skip(done.stderr)
    assert done.returncode == status, done.stderr
    return done


def changed(section, key, value):
    report = json.loads(SOUND)
    (report[section] if section else report)[key] = value
    return json.dumps(report)


def with_config(text):
    return changed("", "config", text.split("\n"))


@pytest.mark.parametrize("cause, content", [
    ("empty", ""),
    ("cut short: parse error at line", SOUND[:len(SOUND) // 2]),
    ("line 1", f"```\n{SOUND}```"),
    ("UTF-16", SOUND.encode("utf-16")),
    ("limit of 16 MiB", SOUND + " " * (16 << 20)),
    ("nested deeper", "[" * 100000),
    ("not what `backlightfs report` prints", '{"kernel": "6.1"}'),
    ("its format is 2", changed("", "backlightfs_report", 2)),
    ("files: not an object", changed("", "files", [])),
    ("kernel: release: missing", changed("kernel", "release", None)),
    ("no kernel's release", changed("kernel", "release", "../x")),
    ("hex: not pairs", changed("files", "/sys/a", {"hex": "0g"})),
    ("max: '0' is not a whole number", changed("i2c", "/dev/i2c-9", {"brightness": {"reply": "value", "max": 0}})),
    ("not /dev/i2c- and a number", changed("i2c", "/dev/null", {})),
    ("not a plain path", changed("files", "/etc/passwd", "x")),
    ("not a plain path", changed("files", "/sys/../etc/passwd", "x")),
    ("/sys/?[2J: not a plain path", changed("files", "/sys/\x1b[2J", "x")),
    ("would replace a folder", changed("files", "/sys/class", {"link": "/sys/devices"})),
    ("below a file or a link", changed("files", "/sys/class/drm/card0/x", "x")),
    ("must stay within /sys", changed("files", "/sys/a", {"link": "/etc"})),
    ("must stay within /sys", changed("files", "/sys/a", {"link": "/sys/../etc"})),
    ("not the name of a state file", changed("state", "../../x.toml", [])),
    ("outside the simulated tree", with_config(NODE + '"/tmp/level"')),
    ("outside the simulated tree", with_config(NODE + '"/sys/../tmp/level"')),
    ("outside the simulated tree", with_config(NODE + r'"\u002ftmp/level"')),
    ("outside the simulated tree", with_config(NODE + '"""\n/tmp/level"""')),
    ("outside the simulated tree", changed("state", "a.light.toml", [r'settings = [["path", "\"/tmp/level\""]]'])),
], ids=lambda value: value[:30] if isinstance(value, str) and len(value) < 50 else "")
def test_a_bad_report_is_refused_with_the_cause(tmp_path, cause, content):
    assert cause in load(tmp_path, content, status=2).stderr


def test_a_missing_file_is_named(tmp_path):
    assert "none: cannot be read: No such file" in run(LAPTOPSIM, "--from", tmp_path / "none", "--", "true",
                                                       status=2).stderr


def test_a_report_loads_with_a_byte_order_mark_and_windows_line_ends(tmp_path):
    saved = "\ufeff" + SOUND.replace("\n", "\r\n")
    assert load(tmp_path, saved, "ls", "/sys/class/backlight", status=0).stdout == "amdgpu_bl0\n"


def test_text_stays_text(tmp_path):
    name = "/sys/devices/$(touch x); `id` %s%n plugged=0"
    assert load(tmp_path, changed("files", name, name), "cat", name, status=0).stdout == name + "\n"
