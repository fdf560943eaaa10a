"""Run by scripts/bench: USB monitors, the keyboard's light and schedules. They fail only if they cannot measure."""

import itertools
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from benchmarks import compare, shown, stopwatch
from harness import CLASS, wait_for
from harness_light import reload
from harness_namespaces import wake_ups
from test_monitors import DP1, served
from test_schedule import clock, percent, schedule

pytestmark = pytest.mark.timeout(900)

USB = "usb-DESK"
MONITORS = ["--add", "monitor", "--add", "usb_monitor", "name=usb", "serial=DESK"]
STEPS, STEP_SECONDS = 10, 2


def test_writing_to_a_usb_monitor(boot, report):
    laptop = boot("g2", *MONITORS, "transfer_ms=5")
    laptop.configure(f"[device.{USB}]\nmax_brightness = 100")  # so that each write is of another level
    laptop.start()
    served(laptop, USB, DP1)
    paths = [CLASS / name / "brightness" for name in (USB, DP1, laptop.panel.name)]
    ours, ddc, panel = stopwatch("write", 1000, *paths)
    assert laptop.usb.set_count > 10 and laptop.usb.log("violations") == []
    report("open, write, close on a USB monitor that takes 5 ms a transfer", shown(ours),
           f"a DDC/CI monitor {shown(ddc)}", "< 1 ms", ours[1] < 1000)
    compare(report, "  the same", ours, "the built-in panel", panel)


def idle_wake_ups(daemon):
    time.sleep(4)
    before = wake_ups(daemon.pid)
    time.sleep(10)
    return wake_ups(daemon.pid) - before


def test_wake_ups_with_a_keyboard_and_monitors(boot, report):
    bare = idle_wake_ups(boot("linear").start())
    for policy, sensor in itertools.product(["manual", "activity"], [False, True]):
        laptop = boot("linear", *MONITORS, "--add", "keyboard_led", *["--add", "sensor", "plain=1", "lux=1"] * sensor)
        laptop.configure(f'[defaults]\npolicy = "manual"\n[device.{DP1}]\nfollow = "{laptop.panel.name}"\n'
                         f'[keyboard]\npolicy = "{policy}"\non_for_ms = 2000')
        daemon = laptop.start()
        usb, before = served(laptop, USB, DP1), laptop.usb.value
        laptop.backlight().brightness, usb.brightness, laptop.keyboard.press = 192 * 30, usb.max_brightness, "other"
        if policy == "activity":
            wait_for(lambda: laptop.led.level > 0)
        wait_for(lambda: laptop.monitor.value == 30 and laptop.usb.value > before and laptop.led.level == 0)
        count = idle_wake_ups(daemon)
        report(f"wake-ups when idle with a USB monitor, a follower, a keyboard under `{policy}` and "
               f"{'a' if sensor else 'no'} sensor", f"{count} in 10 s", f"a panel alone {bare}", "0", count == 0)


def before_a_fade(boot):
    """A daemon at rest, and the time a second before the first step of its schedule."""
    laptop = boot("linear")
    daemon = laptop.start(env={"TZ": "UTC0"})
    first_step = int(time.time()) + 6
    end = first_step + (STEPS - 0.5) * STEP_SECONDS  # a step comes in the middle of its share of the fade
    reload(laptop, schedule([[clock(end - 3600), 40], [clock(end), 40 + STEPS]], 1000 * STEPS * STEP_SECONDS))
    # The tree is left alone from here on: a reader would wake the daemon, and earn a second notification.
    time.sleep(3)
    laptop.panel.clear()
    return laptop, daemon, first_step - 1


def sleep_until(moment):
    time.sleep(max(0, moment - time.time()))


def test_wake_ups_of_a_schedule(boot, report):
    laptop, daemon, start = before_a_fade(boot)
    counts = []
    for step, seconds in itertools.product(range(STEPS), (0.9, 1.5)):
        sleep_until(start + step * STEP_SECONDS + seconds)
        counts.append(wake_ups(daemon.pid))
    at_steps = sum(after - before for before, after in zip(counts[::2], counts[1::2]))
    between = counts[-1] - counts[0] - at_steps
    assert laptop.panel.write_count == STEPS
    holding = idle_wake_ups(daemon)
    assert percent(laptop) == 40 + STEPS

    reload(laptop, "")
    manual = idle_wake_ups(daemon)
    before = wake_ups(daemon.pid)
    for step in range(STEPS):
        laptop.backlight().brightness = 192 * (20 + step)
        time.sleep(0.5)
    for_writes = wake_ups(daemon.pid) - before
    report("a schedule: wake-ups between the steps of a fade, and after it",
           f"{between} in {STEPS - 1} gaps, {holding} in 10 s", f"`manual` {manual} in 10 s", "0",
           between == holding == 0)
    report("  context switches of all threads for a step", f"{at_steps / STEPS:.1f}",
           f"a client's open, write, close {for_writes / STEPS:.1f}")


def timer_wake_ups(laptop, daemon, path, meanwhile):
    """How many waits of the daemon's threads were ended by a timerfd or a timeout while `meanwhile` ran."""
    descriptors = {entry.name: str(entry.readlink()) for entry in Path(f"/proc/{daemon.pid}/fd").iterdir()}
    watched = "".join(Path(f"/proc/{daemon.pid}/fdinfo/{number}").read_text()
                      for number, target in descriptors.items() if "eventpoll" in target)
    timers = [int(data, 16) for number, data in re.findall(r"tfd:\s+(\d+) events:\s+\w+ data:\s+(\w+)", watched)
              if "timerfd" in descriptors.get(number, "")]
    tracer = laptop.enter_context(subprocess.Popen(["strace", "-f", "-o", path, "-p", str(daemon.pid)],
                                                   stderr=subprocess.PIPE, text=True))
    laptop.callback(tracer.terminate)
    if "attached" not in (said := tracer.stderr.readline()):
        pytest.skip(f"strace cannot watch the daemon: {said}")
    meanwhile()
    tracer.terminate()
    tracer.wait()
    lines = path.read_text(errors="replace").splitlines()
    # An epoll_wait with a timeout of 0 does not sleep.
    return sum(bool(re.search(r"ETIMEDOUT|\(Timeout\)|nanosleep.* = 0$|epoll_p?wait.*\], \d+, [1-9].* = 0$", line))
               or ("epoll_" in line and "epoll_ctl" not in line
                   and any(int(data, 0) in timers for data in re.findall(r"u64=(\w+)", line))) for line in lines)


@pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")
def test_timers_of_a_schedule(boot, report, tmp_path):
    laptop, daemon, start = before_a_fade(boot)
    ours = timer_wake_ups(laptop, daemon, tmp_path / "steps", lambda: sleep_until(start + STEPS * STEP_SECONDS))
    assert laptop.panel.write_count == STEPS and ours >= STEPS

    def write():
        for step in range(STEPS):
            laptop.backlight().brightness = 192 * (20 + step)
            time.sleep(0.5)

    reload(laptop, "")
    time.sleep(1)
    baseline = timer_wake_ups(laptop, daemon, tmp_path / "writes", write)
    report("a schedule: wake-ups by a timer for a step", f"{ours / STEPS:.1f}",
           f"a client's write {baseline / STEPS:.1f}", "≤ 1", ours <= STEPS)
