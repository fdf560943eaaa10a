"""check-config, and the documents that describe the configuration."""

import re
import shutil
import tomllib

import pytest

from harness import CONFIG, ROOT, cli, reference, run

EXAMPLE = ROOT / "docs/config.example.toml"
MANUAL = ROOT / "docs/man/backlightfs.toml.5.scd"


def uncommented_example():
    return re.sub(r"(?m)^#(?=\S)", "", EXAMPLE.read_text())


def keys_of(table):
    for key, value in table.items():
        yield from keys_of(value) if isinstance(value, dict) else [key]


def test_the_example_is_valid():
    result = cli("check-config", EXAMPLE)
    assert (result.stdout, result.stderr) == (f"{EXAMPLE} is valid\n", "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be"])
def test_the_examples_in_it_are_valid_however_the_file_is_saved(tmp_path, encoding):
    path = tmp_path / "config.toml"
    mark = "\N{BYTE ORDER MARK}" if "16" in encoding else ""
    path.write_text(mark + uncommented_example(), encoding=encoding, newline="\r\n")
    assert cli("check-config", path).stdout == f"{path} is valid\n"


def test_utf16_with_no_mark_is_refused_with_a_command_that_converts_it(tmp_path):
    (tmp_path / "OLD").write_text(uncommented_example(), encoding="utf-16-le")
    message = cli("check-config", tmp_path / "OLD", status=2).stderr
    assert "UTF-16 with no byte-order mark" in message
    run("sh", "-c", re.search("`(iconv .*?)`", message)[1], cwd=tmp_path)
    assert cli("check-config", tmp_path / "NEW").stdout.endswith("is valid\n")


def test_every_key_is_valid_and_in_the_manual_page():
    path = ROOT / "tests/system/fixtures/every-key.toml"
    assert cli("check-config", path).stdout == f"{path} is valid\n"
    keys = set(keys_of(tomllib.loads(path.read_text())))
    assert len(keys) > 50
    assert keys - set(re.findall(r"[`*](\w+)[`*]", MANUAL.read_text())) == set()


def test_the_manual_page_builds():
    if not shutil.which("scdoc"):
        pytest.skip("scdoc is not installed")
    assert ".SH ADAPTIVE" in run("scdoc", input=MANUAL.read_text()).stdout


def test_a_mistake_gives_file_line_and_the_nearest_key(tmp_path):
    path = tmp_path / "config.toml"
    path.write_text("[defaults]\n\nflor_percent = 2\n")
    result = cli("check-config", path, status=2)
    assert f'{path}:3: [defaults] unknown key "flor_percent"; did you mean "floor_percent"?' in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize("text, likely", [('[defaults]\npolicy = "shedule"', "schedule"), ("[keybord]", "keyboard"),
                                          ('[defaults]\npolicy = "xylophone"', None), ("[sensor]\nwombat = 1", None)])
def test_a_suggestion_is_made_only_when_it_is_close(tmp_path, text, likely):
    path = tmp_path / "config.toml"
    path.write_text(text)
    suggested = re.search(r"did you mean \W*(\w+)", cli("check-config", path, status=2).stderr)
    assert (suggested and suggested[1]) == likely


@pytest.mark.parametrize("path, cause", [("absent", "No such file"), (".", "directory"), ("/dev/zero", "limit")])
def test_a_named_file_that_cannot_be_read_is_bad_input(tmp_path, path, cause):
    assert cause in cli("check-config", tmp_path / path, status=2).stderr


def test_the_default_file_need_not_exist(laptop):
    assert "the defaults apply" in cli("check-config").stdout
    laptop.configure("[defaults]\nzero = 0")
    assert f"{CONFIG}:2:" in cli("check-config", status=2).stderr


def test_every_reference_case_loads():
    paths = list(reference("cases").glob("*/*/config.toml"))
    assert paths
    for path in paths:
        assert cli("check-config", path).stderr == ""
