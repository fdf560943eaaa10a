"""Every source of the program compiles by itself. The builds and packages join sources, which hides a missing include.

Most of the time would go to the same few system headers, so those are precompiled. A source gets a precompiled set only
if it includes all of that set anyway.
"""

import functools
import json
import os
import re
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CLANG = shutil.which("clang++-19") or shutil.which("clang++")

SMALL = {"algorithm", "optional", "string", "vector"}
FORMATTING = {"fmt/format.h", "string", "system_error", "tl/expected.hpp"}
USUAL = SMALL | FORMATTING | {"chrono"}
LARGE = USUAL | {"functional", "map", "memory", "variant"}
# The first that fits is used.
PRECOMPILED = [LARGE | {"nlohmann/json.hpp"}, LARGE | {"stop_token", "deque"}, LARGE, USUAL, SMALL | {"chrono"},
               FORMATTING, set()]


@functools.cache
def system_headers(path):
    """Those that the file names, itself or through the project's headers."""
    found = set()
    for bracket, name in re.findall(r'^#include (["<])(.+)[">]', path.read_text(), re.MULTILINE):
        if bracket == "<":
            found.add(name)
        else:
            places = (base / name for base in (path.parent, ROOT / "include", *path.parents))
            found |= system_headers(next(place for place in places if place.exists()))
    return found


def errors_of(command, folder):
    done = subprocess.run(command, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return "" if done.returncode == 0 else done.stdout or f"{command} failed"


@pytest.mark.timeout(3000)
@pytest.mark.skipif(not CLANG, reason="clang is missing; run scripts/setup sanitizers")
def test_each_source_includes_what_it_uses(tmp_path):
    assert errors_of(["meson", "setup", tmp_path, "-Dtests=false", "-Dunity=off"], ROOT) == ""
    units = json.loads((tmp_path / "compile_commands.json").read_text())
    # One set of options for all, since a precompiled header must agree with its user.
    options = {word: None for unit in units for word in shlex.split(unit["command"]) if word.startswith(("-I", "-D"))}
    clang = [CLANG, "-std=c++20", "-pthread", "-w", *options]

    def precompile(number):
        (tmp_path / f"{number}.hpp").write_text("".join(f"#include <{name}>\n" for name in sorted(PRECOMPILED[number])))
        return errors_of([*clang, "-fpch-instantiate-templates", f"{number}.hpp", "-o", f"{number}.pch"], tmp_path)

    def check(unit):
        source = (tmp_path / unit["file"]).resolve()
        number = next(number for number, headers in enumerate(PRECOMPILED) if headers <= system_headers(source))
        return errors_of([*clang, "-fsyntax-only", "-include-pch", f"{number}.pch", source], tmp_path)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        assert "".join(pool.map(precompile, range(len(PRECOMPILED)))) == ""
        errors = "".join(pool.map(check, units))
    assert units and not errors, errors
