"""A backlight that cannot be served or written is never passed over in silence."""

import errno

import pytest

from harness import cli, run, wait_for
from harness_light import running, status


def everything_said(laptop):
    return [" ".join(text.split()) for text in (laptop.daemons[0].log, cli("status").stdout, cli("doctor").stdout)]


@pytest.mark.parametrize("text, cause", [("0\n", "max_brightness is '0'"), ("soup\n", "max_brightness is 'soup'")])
def test_a_device_with_no_levels(boot, tmp_path, text, cause):
    laptop = boot("linear")
    (tmp_path / "max").write_text(text)
    run("mount", "--bind", tmp_path / "max", (laptop.backlight() / "max_brightness").resolve())
    assert cause in " ".join(cli("doctor").stdout.split())
    laptop.start()
    for words in everything_said(laptop):
        assert f"intel_backlight is not served: its {cause}" in words


def test_a_device_that_libudev_does_not_report(boot, monkeypatch):
    laptop = boot("linear")
    monkeypatch.setenv("SYSTEMD_DEVICE_VERIFY_SYSFS", "1")  # the simulator's /sys is no sysfs
    laptop.start()
    for words in everything_said(laptop):
        assert "intel_backlight is not served: the kernel lists it, but libudev" in words


def test_a_device_that_the_configuration_hides(boot):
    laptop = running(boot, "[device.intel_backlight]\nhide = true")
    for words in everything_said(laptop):
        assert "intel_backlight is not served: the configuration hides it" in words


@pytest.mark.parametrize("model, from_the_start", [("linear", False), ("g8", False), ("g8", True)])
def test_a_compositor_that_has_taken_the_light_over(boot, model, from_the_start):
    laptop = running(boot, "", model, write_error="EBUSY" if from_the_start else "none")
    laptop.panel.write_error = "EBUSY"
    with pytest.raises(OSError) as refused:
        laptop.backlight().brightness = 1000
    assert refused.value.errno == errno.EBUSY
    for words in [*everything_said(laptop), cli("set", "10%", status=1).stderr]:
        assert "a compositor has taken this light over" in words

    laptop.panel.write_error = "none"
    before = laptop.panel.pwm
    laptop.backlight().brightness = 1000
    wait_for(lambda: 0 < laptop.panel.pwm < before and "error" not in status(laptop.panel.name))
    laptop.daemons[0].stop()
    laptop.panel.write_error = "EBUSY"
    assert "a compositor has taken this light over" in cli("set", "90%", status=1).stderr
