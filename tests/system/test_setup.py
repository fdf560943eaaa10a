"""scripts/setup where there is no apt."""

import pytest

from harness import ROOT, run


@pytest.mark.parametrize("manager, command, package", [
    ("pacman", "pacman -S", "tl-expected"), ("dnf", "dnf install", "fuse3-devel"),
    ("emerge", "emerge", "sys-fs/fuse:3"), ("unheard-of", "equivalents of", "libfuse3-dev")])
def test_it_names_the_packages_and_installs_nothing(tmp_path, manager, command, package):
    (tmp_path / manager).write_text(f"#!/bin/sh\necho >{tmp_path}/ran\n")
    (tmp_path / manager).chmod(0o755)
    advice = run(ROOT / "scripts/setup", "build", "test", env={"PATH": str(tmp_path)}).stderr.splitlines()[-1]
    assert command in advice and package in advice.split() and "pytest" in advice
    assert not (tmp_path / "ran").exists()
