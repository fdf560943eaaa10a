import collections
import contextlib
import os

import pytest

import harness_namespaces

pytest.register_assert_rewrite("harness", "harness_curves", "harness_lessons", "harness_light")
import harness  # noqa: E402

harness_namespaces.become_privileged()

# The cases of a test in these differ only in the driver's numbers.
SWEEPS = {"test_amdgpu_lookup.py", "test_calibrate.py", "test_curves.py", "test_driver_variants.py"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks a case that boots a laptop as `repeats` if it only combines values that earlier cases have had.

    In SWEEPS, all but the first are marked.
    """
    seen = collections.defaultdict(set)
    for item in items:
        if "boot" in item.fixturenames and hasattr(item, "callspec") and not item.get_closest_marker("repeats"):
            earlier = seen[item.function]
            values = {(name, repr(value)) for name, value in item.callspec.params.items()}
            if values <= earlier or (earlier and item.path.name in SWEEPS):
                item.add_marker("repeats")
            earlier |= values


@pytest.fixture
def boot(tmp_path_factory, monkeypatch):
    """boot(NAME, *laptopsim's options, **the first device's settings) moves the test into a new simulated laptop.

    Booting again first shuts the previous laptop down.
    """
    monkeypatch.setenv("SYSTEMD_DEVICE_VERIFY_SYSFS", "0")
    monkeypatch.setenv("ASAN_OPTIONS", harness.COMMAND_ASAN_OPTIONS)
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
