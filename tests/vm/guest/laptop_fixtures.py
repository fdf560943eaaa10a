"""pytest's plug-in inside the guest: the fixtures, and a file of results for each check."""

from pathlib import Path

import pytest

pytest.register_assert_rewrite("bystanders", "laptop")
import laptop  # noqa: E402
from laptop import CONFIG, MANUAL, attempt, run, seated_is_active, stop_service, wait_until  # noqa: E402

outcomes = {}


def pytest_runtest_logreport(report):
    name = report.nodeid.partition("::")[2]
    if report.skipped:
        outcomes[name] = f"skipped: {report.longrepr[2].removeprefix('Skipped: ')}"
    if report.when == "call" and report.capstdout:
        Path("/io/keep", f"{name}.printed").write_text(report.capstdout)
    if report.failed:
        log = attempt("journalctl -q -o short-monotonic | grep -Ev 'mount: Deact|modprobe@' | tail -n 25").stdout
        outcomes[name] = f"{report.longreprtext}\n{report.capstdout}\nThe journal:\n{log}\n{outcomes.get(name, '')}"
    if report.when == "teardown":
        Path("/io/keep", name).write_text(outcomes.get(name, "passed"))


@pytest.fixture
def serve():
    """serve(CONFIGURATION) starts the service afresh."""
    return laptop.start_afresh


@pytest.fixture
def service(serve):
    """The service, with no policy to move the light. One that is running so already is kept."""
    if not (laptop.attached() and CONFIG.exists() and CONFIG.read_text() == MANUAL):
        serve(MANUAL)
    laptop.set_slider(0)


@pytest.fixture
def no_service():
    stop_service()
    CONFIG.unlink(missing_ok=True)
    yield
    stop_service()
    for path in reversed(laptop.mounts()):
        attempt(f"umount -l {path}")


@pytest.fixture(scope="session")
def seat():
    """Logs `seated` in on the first console."""
    run("systemd-run -p User=seated -p PAMName=login -p TTYPath=/dev/tty1 -p StandardInput=tty sleep infinity")
    wait_until(seated_is_active)
