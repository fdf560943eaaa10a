"""What scripts/setup installs, or names where there is no apt."""

import os
import shutil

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


@pytest.mark.skipif(not shutil.which("dpkg") or os.geteuid() != 0, reason="needs dpkg, and root to do without sudo")
@pytest.mark.parametrize("version, installed", [("1:14.0-55", ["clang-format-19", "clang-tidy-22"]), ("1:21.1-70", [])])
def test_a_default_clang_does_only_if_it_is_new_enough(tmp_path, version, installed):
    programs = {"dpkg-query": f'case "$*" in *-19 | *-22) exit 1 ;; *) echo installed {version} ;; esac',
                "apt-cache": "echo Candidate: 1", "apt-get": 'echo "$@"'}
    for name, text in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    said = run(ROOT / "scripts/setup", "lint", env={"PATH": f"{tmp_path}:{os.defpath}"}).stderr
    assert said.partition("setup: installing")[2].split() == installed
