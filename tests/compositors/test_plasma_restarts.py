"""One agent keeps Plasma in step while the programs around it come and go."""

import pytest

from harness import wait_for
from harness_light import status
from harness_logind import log_in
from plasma_scenes import (BRIGHT, DARK, USUAL, Movement, assert_rests, change_the_room, lessons, level,
                           log_in_to_plasma, near, press, settled, wait_for_the_slider, write)


def restart_the_daemon(plasma):
    plasma.laptop.daemons[-1].stop()
    plasma.laptop.start()


def crash_the_daemon(plasma):
    plasma.laptop.daemons[-1].kill_and_wait_for_recovery()
    plasma.laptop.start()


def restart_the_agent(plasma):
    plasma.kill_agent()
    plasma.wait_until_in_step(False)
    plasma.start_agent()


def restart_powerdevil(plasma):
    plasma.restart_powerdevil()


def restart_kwin(plasma):
    plasma.restart_kwin()


def assert_is_in_step_again(plasma, lux):
    assert plasma.agent.poll() is None
    assert (plasma.slider(), lessons()) == (near(level(plasma.laptop)), [])
    assert change_the_room(plasma.laptop, lux) == near(plasma.slider())
    assert plasma.osds() == 0
    chosen = press(plasma, "down")
    assert lessons() == [near(chosen)]


@pytest.mark.parametrize(
    "restart", [restart_the_daemon, crash_the_daemon, restart_the_agent, restart_powerdevil, restart_kwin])
def test_a_restart_keeps_both_levels_and_the_sliders_come_back_true(boot, restart):
    laptop, plasma = log_in_to_plasma(boot)
    monitor = laptop.add("monitor", value=40)
    wait_for(lambda: plasma.slider("DP-1") == near(40), 20, "the monitor's slider")
    ours = change_the_room(laptop, DARK)
    with Movement(laptop) as movement:
        restart(plasma)
        plasma.wait_until_in_step()
    assert movement.end == near(ours)
    if restart is not crash_the_daemon:  # after which the keeper writes a level of its own
        assert max(movement.raws) - min(movement.raws) <= laptop.panel.max_raw / 100, movement.raws
    assert (plasma.slider("DP-1"), monitor.set_count) == (near(40), 0)
    wait_for(lambda: any(display["name"] == "ddc-DP-1" for display in status()["displays"]), 20, "the monitor")
    plasma.choose(60, "DP-1")
    wait_for(lambda: monitor.value == 60, what="the monitor to follow its slider")
    assert_is_in_step_again(plasma, BRIGHT)


def test_another_users_plasma_with_no_agent_is_not_in_step_by_ours(boot):
    laptop, plasma = log_in_to_plasma(boot)
    log_in("KDE", uid=1000, session="2")
    plasma.wait_until_in_step(False)
    assert_rests(laptop, DARK)
    with Movement(laptop) as movement:
        write(laptop, 85)
    assert (movement.end, len(movement.raws)) == (near(85), 2)

    log_in("KDE")
    plasma.wait_until_in_step()
    settled(laptop)
    wait_for_the_slider(plasma)
    press(plasma, "down")


def test_plasma_learns_on_its_return_where_the_room_took_the_light_under_sway(boot):
    laptop, plasma = log_in_to_plasma(boot)
    log_in("sway", uid=1000, session="2")
    wait_for(lambda: status()["desktop"] is None)
    ours = change_the_room(laptop, DARK)
    assert plasma.slider() != near(ours), "KWin takes no configuration while it is in the background"
    with Movement(laptop) as movement:
        log_in("KDE")
        plasma.wait_until_in_step()
        wait_for_the_slider(plasma)
    movement.assert_still()
    assert_is_in_step_again(plasma, USUAL)
