import contextlib
import os

import pytest

import harness_namespaces

pytest.register_assert_rewrite("harness", "harness_curves", "harness_lessons", "harness_light")
import harness  # noqa: E402

harness_namespaces.become_privileged()


@pytest.fixture
def boot(tmp_path_factory, monkeypatch):
    """boot(NAME, *laptopsim's options, **the first device's settings) moves the test into a new simulated laptop.

    Booting again first shuts the previous laptop down.
    """
    monkeypatch.setenv("SYSTEMD_DEVICE_VERIFY_SYSFS", "0")
    monkeypatch.setenv("PATH", str(harness.BUILD), prepend=os.pathsep)
    with contextlib.ExitStack() as running:
        def start(model="g2", /, *options, **settings):
            if not harness_namespaces.is_privileged():
                pytest.skip("entering the laptop needs root, or user namespaces and tests/system on the command line")
            running.close()
            laptop = running.enter_context(harness.Laptop(tmp_path_factory.mktemp("logs")))
            laptop.boot(["--laptop", model, *harness.settings_words(settings), *options])
            return laptop
        yield start


@pytest.fixture
def laptop(boot):
    """The default laptop, with no daemon yet."""
    return boot()
