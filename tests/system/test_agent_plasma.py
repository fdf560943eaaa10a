"""The agent beside the model of Plasma. tests/compositors has the real one, and its monitors."""

import signal
import time

import pytest

from harness import NOBODY, cli, wait_for
from harness_beside import HOME_LUX, learned, percent, typing, wait_for_percent
from harness_bus import UserSession
from harness_desktop_models import Kde
from harness_kwin import GLOBALS
from harness_light import QUICK, at_rest, control, running, status, stays
from harness_logind import log_in
from harness_wake_ups import wake_ups_during


def state_becomes(state):
    wait_for(lambda: (status()["desktop"] or {}).get("state") == state, what=state)


def in_step(laptop, kde):
    """Returns the level, in percent."""
    at_rest(laptop)
    wait_for(lambda: 100 * kde.slider == pytest.approx(percent(laptop), abs=0.02), what="KDE's slider to show it")
    return percent(laptop)


def plasma(boot, config=QUICK, uid=None, state="in-step", **options):
    laptop = running(boot, config, "linear", "--add", "sensor", f"lux={HOME_LUX}")
    if "manual" not in config:
        wait_for(lambda: control(laptop).lux == HOME_LUX)
        at_rest(laptop)
    log_in("KDE", uid or 0)
    state_becomes("no-agent")
    session = UserSession(laptop, uid)
    kde = laptop.enter_context(Kde(laptop, session=session, **options))
    agent = session.start_agent()
    state_becomes(state)
    return laptop, kde, session, agent


def move_room(laptop, kde, lux):
    before = percent(laptop)
    laptop.sensor.lux = lux
    wait_for(lambda: abs(percent(laptop) - before) > 20, what="the light to follow the room")
    wait_for(lambda: (level := in_step(laptop, kde)) == (time.sleep(0.5) or percent(laptop)) and level)
    return percent(laptop)


def lessons():
    return [(lesson["lux"], round(lesson["percent"])) for lesson in learned()["lessons"]]


@pytest.mark.parametrize("lux, key, direction", [(5, "down", -1), (3000, "down", -1), (5, "up", 1)])
def test_a_key_steps_from_where_the_room_has_taken_the_light(boot, lux, key, direction):
    laptop, kde, _, _ = plasma(boot, uid=NOBODY)
    laptop.panel.clear()
    level = move_room(laptop, kde, lux)
    raws = [write.raw for write in laptop.panel.write_log()]
    assert kde.written and raws == sorted(raws, reverse=lux < HOME_LUX), "KDE's echo reached the panel"
    assert lessons() == []
    kde.key(key)
    wanted = round(100 * Kde.after_key(level / 100, direction))
    wait_for(lambda: lessons() == [(lux, wanted)], what="the lesson")
    assert in_step(laptop, kde) == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize("policy", ["auto", "manual", "adaptive"])
def test_a_dim_never_brightens_and_its_end_returns_to_our_level(boot, policy):
    laptop, kde, _, _ = plasma(boot, f'[defaults]\npolicy = "{policy}"\n{QUICK}')
    level = in_step(laptop, kde)
    laptop.panel.clear()
    kde.dims_after = 0
    wait_for_percent(laptop, 0.3 * level, 10, "the dim")
    laptop.sensor.lux = 3000
    assert stays(lambda: percent(laptop), 1.5) == pytest.approx(0.3 * level, abs=1)
    raws = [write.raw for write in laptop.panel.write_log()]
    assert raws == sorted(raws, reverse=True) and 100 * kde.slider == pytest.approx(level, abs=0.02)
    kde.dims_after = None
    wait_for(lambda: percent(laptop) == level if policy == "manual" else percent(laptop) > 85, what="our level")
    in_step(laptop, kde)
    assert lessons() == []


def test_a_power_profile_is_obeyed_and_is_no_lesson_even_while_someone_types(boot):
    laptop, kde, _, _ = plasma(boot)
    with typing(kde):
        kde.run_low(0.3)
        wait_for_percent(laptop, 30, 10, "the profile's level")
        assert stays(lessons, 1) == []
    assert in_step(laptop, kde) == pytest.approx(30, abs=0.02)


def test_another_programs_write_shows_in_the_slider_and_stays_exact(boot):
    laptop, kde, _, _ = plasma(boot)
    laptop.backlight().brightness = 4321
    in_step(laptop, kde)
    assert stays(lambda: laptop.backlight().brightness, 1) == 4321


@pytest.mark.parametrize("number, state", [(signal.SIGKILL, "no-agent"), (signal.SIGSTOP, "agent-hangs")])
def test_the_keys_work_without_the_agent_and_the_room_then_moves_nothing(boot, number, state):
    laptop, kde, _, agent = plasma(boot)
    level = move_room(laptop, kde, 5)
    agent.send_signal(number)
    kde.key("down")
    wait_for_percent(laptop, 100 * Kde.after_key(level / 100, -1), 3, "the key")
    state_becomes(state)
    laptop.sensor.lux = 3000
    assert stays(lambda: percent(laptop), 1) < level


def test_a_move_that_a_hung_agent_cannot_pass_on_is_taken_back(boot):
    laptop, kde, _, agent = plasma(boot)
    level = in_step(laptop, kde)
    agent.send_signal(signal.SIGSTOP)
    laptop.sensor.lux = 5
    state_becomes("agent-hangs")
    assert percent(laptop) == pytest.approx(level, abs=0.02) and lessons() == []
    agent.send_signal(signal.SIGCONT)
    state_becomes("in-step")
    laptop.sensor.lux = 3000
    wait_for(lambda: in_step(laptop, kde) > 85, what="the light to follow the room again")


def test_a_dim_ends_with_the_agent(boot):
    laptop, kde, _, agent = plasma(boot)
    level = in_step(laptop, kde)
    kde.dims_after = 0
    wait_for(lambda: kde.written and kde.written[-1] < 0.31 * level / 100 * kde.maximum, what="KDE's dim to end")
    time.sleep(0.5)  # a write of KDE's that the agent had not yet seen would be made after all
    agent.kill()
    wait_for_percent(laptop, level, 5, "the level from before")


@pytest.mark.parametrize("switch, value, state, write_delay_ms", [
    ("hdr", True, "hdr", 0), ("headroom", 1.4, "hdr", 0), ("automatic", True, "automatic", 0),
    ("automatic", True, "automatic", 150)])
def test_it_stands_back_while_kde_needs_the_panel(boot, switch, value, state, write_delay_ms):
    laptop, kde, _, _ = plasma(boot)
    level, usual = in_step(laptop, kde), getattr(kde, switch)
    laptop.panel.write_delay_ms = write_delay_ms
    setattr(kde, switch, value)
    state_becomes(state)
    laptop.sensor.lux = 20
    wait_for(lambda: abs(percent(laptop) - level) > 10 and laptop.backlight().brightness == kde.written[-1], 20,
             "KDE's own level")
    display = status(laptop.panel.name)
    assert display["yielding"] and not display["paused"] and "KDE Plasma" in cli("status").stdout
    laptop.sensor.lux = HOME_LUX
    setattr(kde, switch, usual)
    state_becomes("in-step")
    wait_for_percent(laptop, level, 10, "our level")
    in_step(laptop, kde)
    assert lessons() == []


@pytest.mark.parametrize("options", [{"has_helper": False}, {"offered": {2: GLOBALS[2]}}], ids=["helper", "protocol"])
def test_a_version_that_it_does_not_know_is_left_alone(boot, options):
    laptop, kde, _, _ = plasma(boot, state="unknown-version", **options)
    assert control(laptop).policy == "manual"
    kde.choose(20)
    wait_for_percent(laptop, 20, 5, "KDE's own write")


def test_plasma_5_follows_by_itself(boot):
    laptop, _, _, _ = plasma(boot, state=None, offered={2: (GLOBALS[2][0], 3)})
    assert control(laptop).policy == "learned"


def test_it_outlasts_the_daemon_and_the_compositor(boot):
    laptop, kde, session, _ = plasma(boot)
    variables = session.runtime / "backlightfs-agent/powerdevil.env"
    assert variables.read_text() == "POWERDEVIL_NO_DDCUTIL=1\n"
    laptop.daemons[-1].kill_and_wait_for_recovery()
    wait_for(lambda: not variables.exists(), what="monitors to be left to powerdevil")
    laptop.start()
    state_becomes("in-step")
    move_room(laptop, kde, 5)
    kde.close()
    state_becomes("no-agent")
    kde = laptop.enter_context(Kde(laptop, session=session))
    state_becomes("in-step")
    move_room(laptop, kde, 3000)


def test_a_session_in_the_background_has_no_say_and_catches_up(boot):
    laptop, kde, _, _ = plasma(boot, uid=NOBODY)
    level = in_step(laptop, kde)
    log_in("sway", 54321, session="2")
    state_becomes(None)
    laptop.sensor.lux = 5
    wait_for(lambda: percent(laptop) < level - 20)
    assert stays(lambda: 100 * kde.slider) == pytest.approx(level, abs=0.02)
    log_in("KDE", NOBODY)
    assert in_step(laptop, kde) < level - 20


def test_it_does_not_wake_while_nothing_happens(boot):
    laptop, kde, _, agent = plasma(boot)
    move_room(laptop, kde, 5)
    wait_for(lambda: wake_ups_during(lambda: time.sleep(1.5), [agent.pid]) == 0, what="the agent to rest")
    assert wake_ups_during(lambda: move_room(laptop, kde, 3000), [agent.pid]) > 0
