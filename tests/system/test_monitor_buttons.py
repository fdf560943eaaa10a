"""A monitor's own buttons, which show only when it is asked."""

import time

import pytest

from harness import cli, repeats, wait_for
from harness_light import QUICK, control, running, stays
from test_monitors import GET, LONGER_THAN_A_VALUE_IS_TRUSTED, assert_clean, served, with_monitor


def requests(monitor):
    """What it was sent: "get", or the value of a Set."""
    return ["get" if text == GET else int("".join(text.split()[6:8]), 16)
            for _, text in monitor.log("frames") if text.startswith("write 37 ")]


def left_alone(boot, count, config=""):
    """Monitors that were written 30 and read back, and have heard nothing since for longer than that is trusted."""
    laptop = running(boot, config, "linear", "--add", "monitor", f"count={count}")
    monitors = [laptop[f"DP-{number + 1}"] for number in range(count)]
    for monitor in monitors:
        served(laptop, f"ddc-{monitor.name}").brightness = 30
    for monitor in monitors:
        wait_for(lambda: requests(monitor) == ["get", 30, "get"], what="one reading after the first write")
    time.sleep(LONGER_THAN_A_VALUE_IS_TRUSTED)
    for monitor in monitors:
        assert requests(monitor) == ["get", 30, "get"]
        monitor.clear("frames")
    return laptop, *monitors


def test_a_step_a_repeated_write_and_screen_start_from_what_the_buttons_did(boot):
    laptop, stepped, rewritten, untouched, blanked, overwritten = left_alone(boot, 5)
    for monitor in (stepped, rewritten, blanked, overwritten):
        monitor.value = 70

    for _ in range(2):
        control(laptop, "ddc-DP-1").request = "+5%"
    wait_for(lambda: stepped.value == 80)
    assert requests(stepped) in (["get", 75, 80], ["get", 80])

    laptop.backlight("ddc-DP-2").brightness = laptop.backlight("ddc-DP-3").brightness = 30
    wait_for(lambda: (requests(rewritten), requests(untouched)) == (["get", 30], ["get"]))

    for state, value in [("off", 0), ("on", 70)]:
        cli("screen", state, "-d", "ddc-DP-4")
        wait_for(lambda: blanked.value == value)

    assert laptop.backlight("ddc-DP-5").actual_brightness == 30
    laptop.backlight("ddc-DP-5").brightness = 40
    wait_for(lambda: overwritten.value == 40)
    assert stays(lambda: [requests(monitor) for monitor in (rewritten, untouched, overwritten)]) \
        == [["get", 30], ["get"], [40]]
    assert laptop.backlight("ddc-DP-2").actual_brightness == 30
    assert_clean(laptop, stepped, rewritten, untouched, blanked, overwritten)


def test_a_repeated_write_does_not_wait_for_the_answer_and_a_silent_monitor_is_still_stepped(boot):
    laptop, slow, silent = left_alone(boot, 2)
    silent.null_replies = -1
    cli("up", "-d", "ddc-DP-2")
    slow.value, slow.transfer_ms = 70, 1000
    laptop.backlight("ddc-DP-1").brightness = 30
    assert not any(text.startswith("read") for _, text in slow.log("frames"))
    slow.transfer_ms = 0
    wait_for(lambda: (slow.value, silent.value) == (30, 35))


def test_a_policy_asks_before_it_moves(boot):
    laptop, monitor = left_alone(boot, 1, QUICK)
    control(laptop).lux = 5000
    control(laptop, "ddc-DP-1").policy = "adaptive"
    wait_for(lambda: monitor.value > 50)
    assert requests(monitor) == ["get", monitor.value]


@pytest.mark.parametrize("read_back", ["stale", *repeats("stuck", "scaled")])
def test_a_read_back_that_does_not_follow_writes_is_given_up_and_never_taken_for_the_buttons(boot, read_back):
    laptop, monitor, light = with_monitor(boot, f"read_back={read_back}")
    monitor.clear("frames")
    for value in range(21, 28):
        light.brightness = value
        wait_for(lambda: monitor.value == value)
        time.sleep(0.3)
    time.sleep(LONGER_THAN_A_VALUE_IS_TRUSTED)
    assert requests(monitor).count("get") <= 4
    cli("set", "+5%", "-d", "ddc-DP-1")
    assert wait_for(lambda: monitor.value != 27 and monitor.value) == 32
