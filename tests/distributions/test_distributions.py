"""Builds the PKGBUILD and the RPM spec from HEAD with Debian's makepkg and rpmbuild, and runs what they hold.

Debian cannot resolve those distributions' package names, so the lists of dependencies are not checked.
CXXFLAGS and ccache's settings are passed on, which lets .ci/run share objects between its builds.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
NOBODY = 65534
CXXFLAGS = os.environ.get("CXXFLAGS", "-O0")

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


def environment(folder):
    ccache = {name: value for name, value in os.environ.items() if name.startswith("CCACHE_")}
    return {**ccache, "CCACHE_BASEDIR": str(folder), "CCACHE_READONLY": "1", "CCACHE_TEMPDIR": str(folder),
            "PATH": "/usr/bin:/bin", "HOME": str(folder)}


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
    shutil.copytree(ROOT / "packaging/arch", folder, dirs_exist_ok=True)
    settings = f"source /etc/makepkg.conf\nCPPFLAGS=\nCXXFLAGS='{CXXFLAGS}'\nPKGEXT=.pkg.tar\n"
    (folder / "makepkg.conf").write_text(settings)
    user = {"user": NOBODY, "group": NOBODY} if os.geteuid() == 0 else {}
    if user:
        os.chown(folder, NOBODY, NOBODY)
    run("makepkg", "--nodeps", "--config", folder / "makepkg.conf", cwd=folder, env=environment(folder), **user)
    assert_complete(next(folder.glob("backlightfs-[0-9]*.pkg.tar")), folder)


def test_the_rpm_spec(folder):
    run("rpmbuild", "-bb", "--nodeps", f"-D_topdir {folder}", f"-D_sourcedir {folder}", f"-D_dbpath {folder}/db",
        f"-Doptflags {CXXFLAGS}", ROOT / "packaging/rpm/backlightfs.spec", env=environment(folder))
    assert_complete(next(folder.glob("RPMS/*/backlightfs-[0-9]*.rpm")), folder)
