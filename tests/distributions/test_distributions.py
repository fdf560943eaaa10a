"""Builds the PKGBUILD and the RPM spec from HEAD with Debian's makepkg and rpmbuild, and runs what they hold.

Debian cannot resolve those distributions' package names, so the lists of dependencies are not checked.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
NOBODY = 65534

pytestmark = pytest.mark.timeout(1500)


def run(*command, **options):
    done = subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    assert done.returncode == 0, done.stdout[-6000:]
    return done.stdout


@pytest.fixture
def folder():
    """With the tarball in it. Not pytest's own, which only its user can reach: makepkg refuses to run as root."""
    for tool in ("git", "makepkg", "rpmbuild", "bsdtar"):
        if not shutil.which(tool):
            pytest.skip(f"{tool} is missing; run scripts/setup distributions")
    with tempfile.TemporaryDirectory() as name:
        run(ROOT / "packaging/make-tarball", name)
        yield Path(name)


def assert_complete(package, folder):
    root = folder / "unpacked"
    root.mkdir()
    run("bsdtar", "-xf", package, "-C", root)
    for path in ("lib/systemd/system/backlightfs.service", "lib/udev/rules.d/90-backlightfs.rules",
                 "share/zsh/site-functions/_backlightfs", "share/man/man1/backlightfs.1*",
                 "share/doc/backlightfs/installing.md", "share/doc/backlightfs/examples/runit/backlightfs/run"):
        assert list((root / "usr").glob(path)), path
    program = root / "usr/bin/backlightfs"
    assert package.name.startswith(run(program, "--version").strip().replace(" ", "-"))
    run(program, "check-config", root / "usr/share/doc/backlightfs/examples/config.example.toml")


def test_the_pkgbuild(folder):
    shutil.copy(ROOT / "packaging/arch/PKGBUILD", folder)
    (folder / "makepkg.conf").write_text("source /etc/makepkg.conf\nCXXFLAGS=-O0\nPKGEXT=.pkg.tar\n")
    user = {"user": NOBODY, "group": NOBODY} if os.geteuid() == 0 else {}
    if user:
        os.chown(folder, NOBODY, NOBODY)
    run("makepkg", "--nodeps", "--config", folder / "makepkg.conf", cwd=folder,
        env={"PATH": "/usr/bin:/bin", "HOME": str(folder)}, **user)
    assert_complete(next(folder.glob("backlightfs-[0-9]*.pkg.tar")), folder)


def test_the_rpm_spec(folder):
    run("rpmbuild", "-bb", "--nodeps", f"-D_topdir {folder}", f"-D_sourcedir {folder}", f"-D_dbpath {folder}/db",
        "-Doptflags -O0", ROOT / "packaging/rpm/backlightfs.spec")
    assert_complete(next(folder.glob("RPMS/*/backlightfs-[0-9]*.rpm")), folder)
