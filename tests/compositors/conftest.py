import os
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parents[1]
sys.path += [str(TESTS), str(TESTS / "system"), str(TESTS / "desktops")]

pytest.register_assert_rewrite("plasma", "plasma_scenes", "gnome_shell")
from system.conftest import boot as boot_from_build  # noqa: E402, F401

import harness  # noqa: E402


@pytest.fixture
def boot(boot_from_build, monkeypatch):  # noqa: F811
    """As in tests/system, but the laptop's /usr also has what `meson install` put into BACKLIGHTFS_INSTALL_DIR."""
    installed = os.environ.get("BACKLIGHTFS_INSTALL_DIR") or pytest.skip("run scripts/test compositors")
    monkeypatch.setenv("PATH", os.environ["PATH"].removeprefix(f"{harness.BUILD}{os.pathsep}"))
    monkeypatch.setattr(harness, "BACKLIGHTFS", Path("/usr/bin/backlightfs"))

    def start(*arguments, **settings):
        laptop = boot_from_build(*arguments, **settings)
        harness.run("mount", "-t", "overlay", "overlay", "-o", f"lowerdir={installed}/usr:/usr", "/usr")
        return laptop
    return start


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        for name, value in report.user_properties:
            terminalreporter.write_line(f"{name}: {value}, in {report.head_line}")
