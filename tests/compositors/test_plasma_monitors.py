"""Monitors in Plasma's brightness applet, and never in the panel's place."""

import time

import pytest

from harness import cli, wait_for
from harness_light import running, stays
from harness_usb import monitors_become
from plasma import PANEL, Plasma, version
from plasma_scenes import IDLE_SECONDS, LONGER_THAN_AN_ECHO, STEP, Movement, level, near, settled, write

LISTED = "[defaults]\nlisted = true"


class Monitor:
    """A DDC/CI or USB monitor. `device` holds its level, and `picture` is the end of its video cable."""

    def __init__(self, laptop, kind):
        self._laptop = laptop
        if kind == "ddc":
            self.device = self.picture = laptop.add("monitor", value=40, model="Office")
            self.label = "Office"
        else:
            self.device = laptop.add("usb_monitor", model="studio")
            self.picture = laptop.add("monitor", edid=self.device.edid, asleep=1)
            self.label = "Studio"
        self.name = f"{kind}-{self.picture.name}"

    def level(self):
        return level(self._laptop, self.name)

    def plug(self, plugged):
        for device in {self.picture.name: self.picture, self.device.name: self.device}.values():
            device.plugged = plugged

    def wait_for_slider(self, plasma, percent=None, timeout=20):
        try:
            wait_for(lambda: plasma.slider(self.label) == near(percent or self.level()), timeout, "a true slider")
        finally:
            print(f"{self.name} is at {self.device.value}; Plasma's:", plasma.sliders())

    def sets(self):
        """How many it has taken, once no more come."""
        return stays(lambda: self.device.set_count, LONGER_THAN_AN_ECHO)


def bare_desk(boot, model, config="", **panel):
    """The `desktop` laptop comes with a monitor, which is left unplugged."""
    laptop = boot(model, **panel)
    if model == "desktop":
        laptop["DP-1"].plugged = 0
    laptop.configure(config)
    laptop.start()
    return laptop


def desk(boot, model="linear", agent="first"):
    laptop = bare_desk(boot, model)
    monitors = [Monitor(laptop, "ddc"), Monitor(laptop, "usb")]
    monitors_become(*(monitor.name for monitor in monitors))
    plasma = Plasma(laptop, agent)
    for monitor in monitors:
        monitor.wait_for_slider(plasma)
    return laptop, plasma, monitors


def assert_follows_its_slider(plasma, monitor, percent):
    before, sets = monitor.device.value, monitor.device.set_count
    plasma.choose(percent, monitor.label)
    wait_for(lambda: monitor.device.value != before and monitor.level() == near(percent), what="the monitor to move")
    assert (monitor.sets(), plasma.slider(monitor.label)) == (sets + 1, near(percent))
    assert plasma.pixel_factor(monitor.picture.name) == 1, "KWin dims the pixels as well"


@pytest.mark.parametrize("model, agent", [("linear", "first"), ("linear", "last"), ("desktop", "first")])
def test_each_monitor_has_one_true_slider_which_sets_it_alone(boot, model, agent):
    laptop, plasma, (ddc, usb) = desk(boot, model, agent)
    assert len(plasma.sliders()) == (2 if model == "desktop" else 3)
    assert (plasma.slider() is None) == (model == "desktop")
    assert (ddc.sets(), usb.sets(), ddc.level()) == (0, 0, 40)
    panel = plasma.slider()

    assert_follows_its_slider(plasma, ddc, 80)
    assert_follows_its_slider(plasma, usb, 30)
    assert (ddc.device.value, ddc.device.set_count, plasma.slider()) == (80, 1, panel)
    assert (ddc.device.log("violations"), usb.device.log("violations"), plasma.osds()) == ([], [], 0)
    assert plasma.agents_variables() == {"POWERDEVIL_NO_DDCUTIL": "1"}


def test_a_monitors_slider_follows_other_programs_and_a_key_steps_from_there(boot):
    laptop, plasma, monitors = desk(boot, "desktop")
    for monitor, percent in zip(monitors, [70, 20]):
        write(laptop, percent, monitor.name)
        monitor.wait_for_slider(plasma, percent, timeout=1)
        wait_for(lambda: monitor.device.set_count)
        assert (monitor.sets(), monitor.level()) == (1, near(percent, 0.01))
    assert plasma.osds() == 0

    plasma.key("down")
    for monitor, percent in zip(monitors, [70, 20]):
        wait_for(lambda: monitor.device.set_count == 2 and monitor.level() == near(percent - STEP), what="a step")
        assert monitor.sets() == 2


def test_a_monitors_own_buttons_show_once_the_daemon_has_asked_it(boot):
    laptop, plasma, (ddc, _) = desk(boot)
    ddc.device.value = 75
    time.sleep(3.2)  # for so long the daemon trusts its last reading
    cli("set", "+5%", "-d", ddc.name)
    wait_for(lambda: (ddc.device.value, plasma.slider(ddc.label)) == (80, near(80)))
    assert ddc.sets() == 1


@pytest.mark.parametrize("kind", ["ddc", "usb"])
@pytest.mark.parametrize("model", ["linear", "desktop"])
def test_a_monitor_comes_and_goes_with_its_cable_and_keeps_its_own_level(boot, model, kind):
    laptop = bare_desk(boot, model)
    # The powerdevil of 6.3 gives up on KWin for good if it starts with no screen at all.
    monitor = Monitor(laptop, kind) if model == "desktop" and version() < (6, 4) else None
    plasma = Plasma(laptop)
    others = [PANEL] if model == "linear" else []
    monitor = monitor or Monitor(laptop, kind)
    monitor.wait_for_slider(plasma)
    assert (monitor.sets(), len(plasma.sliders())) == (0, len(others) + 1)
    assert_follows_its_slider(plasma, monitor, 85)

    monitor.plug(False)
    wait_for(lambda: [label for label, _ in plasma.sliders()] == others, what="the slider to go")
    monitors_become()
    # KWin remembers 85%, and would put that back.
    monitor.device.value = elsewhere = monitor.device.value // 3
    monitor.plug(True)
    monitor.wait_for_slider(plasma)
    assert (monitor.sets(), monitor.device.value, len(plasma.sliders())) == (1, elsewhere, len(others) + 1)
    assert_follows_its_slider(plasma, monitor, 20)


@pytest.mark.parametrize("model", ["linear", "desktop"])
def test_monitors_dim_once_when_idle_and_return_to_their_levels(boot, model):
    laptop, plasma, monitors = desk(boot, model)
    values = [monitor.device.value for monitor in monitors]
    levels = [monitor.level() for monitor in monitors]

    def shares():
        """What is left of each one's backlight, and of its pixels."""
        return [(monitor.level() / before, plasma.pixel_factor(monitor.picture.name))
                for monitor, before in zip(monitors, levels)]
    plasma.dim_after(IDLE_SECONDS)
    wait_for(lambda: all(light * pixels == near(0.3, 0.03) for light, pixels in shares()), 15, "the monitors to dim")
    time.sleep(LONGER_THAN_AN_ECHO)
    assert all(light * pixels == near(0.3, 0.03) and max(light, pixels) == 1 for light, pixels in shares()), shares()

    plasma.touch()
    plasma.dim_after(None)
    wait_for(lambda: all(light * pixels > 0.99 for light, pixels in shares()), what="the dim to end")
    # From 6.4 KWin spares a DDC/CI monitor's memory, and dims its pixels.
    assert monitors[0].sets() == (0 if version() >= (6, 4) else 2)
    assert monitors[1].sets() <= 2
    assert [monitor.device.value for monitor in monitors] == values
    assert [plasma.slider(monitor.label) for monitor in monitors] == [near(before) for before in levels]


@pytest.mark.parametrize("agent", ["first", None])
@pytest.mark.parametrize("config", ["", LISTED], ids=["by default", "listed"])
def test_powerdevil_does_not_move_a_monitor_with_a_panel_that_hangs_from_the_gpu(boot, config, agent):
    """For such a panel its helper falls back on writing to every `raw` device that it can list."""
    laptop = running(boot, config, "linear", "--add", "monitor", "value=40", parent="gpu")
    monitors_become("ddc-DP-1")
    before = level(laptop)
    plasma = Plasma(laptop, agent, traced=True)
    wait_for(lambda: plasma.slider() == near(before), what="the panel's own level in its slider")
    settled(laptop)
    with Movement(laptop) as movement:
        plasma.choose(20)
        wait_for(lambda: level(laptop) == near(20))
    assert (movement.end, laptop.monitor.value, laptop.monitor.set_count) == (near(20), 40, 0)
    assert plasma.panels_offered() > 0


@pytest.mark.parametrize("agent", ["first", None])
@pytest.mark.parametrize("config", ["", LISTED], ids=["by default", "listed"])
def test_powerdevil_finds_no_panel_on_a_desktop_machine(boot, config, agent):
    laptop = running(boot, config, "desktop")
    monitors_become("ddc-DP-1")
    plasma = Plasma(laptop, agent, traced=True)
    assert stays(lambda: (plasma.panels_offered(), laptop.monitor.set_count), LONGER_THAN_AN_ECHO) == (0, 0)
    assert [label == PANEL for label, _ in plasma.sliders()] == [False]
