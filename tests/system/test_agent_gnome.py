"""What the agent offers the GNOME Shell extension. tests/compositors has the extension itself, in the real shell."""

import errno

import pytest

from harness import BUILD, NOBODY, cli, run, wait_for
from harness_beside import HOME_LUX, learned, percent, wait_for_percent
from harness_bus import AGENT, UserSession
from harness_light import QUICK, at_rest, control, lit_room, status, stays
from harness_logind import log_in


class Extension:
    def __init__(self, session):
        self.bus = session.connect()

    def lights(self):
        return {name: rest for name, *rest in self.bus.rows(AGENT, "Lights", "sssbdu")}

    def report(self, state):
        self.bus.call(AGENT, "Report", "s", state)

    def set(self, name, level, by_person=True):
        self.bus.call(AGENT, "SetLevel", "sdb", name, level, by_person)


@pytest.fixture
def gnome(boot):
    laptop = lit_room(boot, QUICK, HOME_LUX)
    log_in("gnome", NOBODY)
    session = UserSession(laptop, NOBODY)
    session.connect("org.gnome.Shell.Brightness")
    session.start_agent()
    extension = Extension(session)
    wait_for(extension.lights)
    return laptop, extension, session


def test_auto_runs_only_while_the_extension_keeps_the_shell_in_step(gnome):
    laptop, extension, _ = gnome
    assert control(laptop).policy == "manual"
    assert "`gnome-extensions enable backlightfs@backlightfs.org`" in cli("doctor").stdout
    for state, policy in [("in-step", "learned"), ("unknown-version", "manual"), ("follows", "learned"),
                          ("off", "manual"), ("automatic", "learned")]:
        extension.report(state)
        assert control(laptop).policy == policy, state
    assert status(laptop.panel.name)["yielding"] and "ambient-enabled false`" in cli("doctor").stdout
    extension.bus.close()
    wait_for(lambda: status()["desktop"]["state"] == "no-extension")


def test_only_a_persons_level_teaches(gnome):
    laptop, extension, _ = gnome
    extension.report("in-step")
    laptop.keyboard.press = "up"
    extension.set(laptop.panel.name, 0.8, by_person=False)
    wait_for_percent(laptop, 80, 5, "the level")
    assert stays(lambda: learned()["lessons"], 1) == []
    extension.set(laptop.panel.name, 0.4)
    wait_for(lambda: [round(lesson["percent"]) for lesson in learned()["lessons"]] == [40])


def test_a_dim_ends_when_the_extension_goes(gnome):
    laptop, extension, _ = gnome
    extension.report("in-step")
    level = at_rest(laptop) / 19200
    extension.bus.call(AGENT, "SetDimming", "sd", laptop.panel.name, 0.3)
    wait_for_percent(laptop, 30, 5, "the dim")
    assert extension.lights()[laptop.panel.name][3] == pytest.approx(level)
    extension.bus.close()
    wait_for_percent(laptop, 100 * level, 5, "the level from before")


def test_the_switch(gnome):
    laptop, extension, _ = gnome
    extension.report("in-step")
    extension.bus.call(AGENT, "SetAutomatic", "b", False)
    assert control(laptop).pause == "on"
    cli("policy", "manual")
    extension.bus.call(AGENT, "SetAutomatic", "b", True)
    laptop.sensor.lux = 5
    wait_for(lambda: percent(laptop) < 35, what="the light to follow the room")


def test_monitors_come_and_go_and_bad_requests_change_nothing(gnome):
    laptop, extension, _ = gnome
    monitor = laptop.add("monitor", model='<b>"%s', value=30)
    wait_for(lambda: extension.lights().get("ddc-DP-1") == ['<b>"%s', "DP-1", 1, 0.3, 100])
    for name, level, code in [("ddc-DP-1", 1.5, errno.EINVAL), ("ddc-DP-1", float("nan"), errno.EINVAL),
                              ("../x", 0.5, errno.ENODEV)]:
        with pytest.raises(OSError) as refusal:
            extension.set(name, level)
        assert refusal.value.errno == code
    extension.set("ddc-DP-1", 0.7)
    wait_for(lambda: monitor.value == 70)
    assert monitor.set_count == 1
    monitor.plugged = 0
    wait_for(lambda: list(extension.lights()) == [laptop.panel.name])


def test_another_users_agent_has_no_say(gnome):
    laptop, _, _ = gnome
    other = UserSession(laptop, 1)
    other.start_agent()
    extension = Extension(other)
    wait_for(lambda: extension.report("automatic") is None)
    with pytest.raises(OSError) as refusal:
        extension.set(laptop.panel.name, 0.1)
    assert refusal.value.errno == errno.EACCES and status()["desktop"]["state"] == "no-extension"


def test_a_second_agent_leaves_the_first_alone(gnome):
    _, extension, session = gnome
    assert session.start_agent().wait(20) == 0 and extension.lights()


def test_with_no_bus_it_says_so(laptop):
    assert "session's bus" in cli("agent", env={}, status=1).stderr


def test_only_the_agent_needs_wayland():
    needs = {name: "libwayland" in run("ldd", BUILD / name).stdout for name in ("backlightfs", "backlightfs-agent")}
    assert needs == {"backlightfs": False, "backlightfs-agent": True}
