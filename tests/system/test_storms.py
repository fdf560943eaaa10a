"""Many clients at once, dying in mid-call, while the machine changes; and kill -9 at any moment."""

import contextlib
import itertools
import os
import random
import select
import signal
import subprocess
import sys
import time

import pytest

from harness import BACKLIGHTFS, CONFIG, MOUNT, STATE, cli, end_keepers, our_mounts, repeats, wait_for

# A process that is killed during its leak check at exit has the checker complain in its log.
NO_LEAK_CHECK = {"LSAN_OPTIONS": "detect_leaks=0"}

CLIENT = """
import os, random, select, sys
random.seed(sys.argv[1])
panel, served = "/sys/class/backlight/amdgpu_bl0/", "/run/backlightfs/"
def use(path, flags, action):
    descriptor = os.open(path, flags)
    try:
        action(descriptor)
    finally:
        os.close(descriptor)
def poll(descriptor):
    int(os.read(descriptor, 32))
    poller = select.poll()
    poller.register(descriptor, select.POLLPRI)
    poller.poll(20)
def anywhere():
    for folder in (served, "/sys/class/backlight/"):
        try:
            path = folder + random.choice(os.listdir(folder)) + "/brightness"
            use(path, os.O_RDWR, lambda d: (os.read(d, 32), os.write(d, b"%d" % random.randrange(1, 100))))
        except OSError:
            pass  # that display may just have gone; the panel never does
jobs = [lambda: use(panel + "brightness", os.O_WRONLY, lambda d: os.write(d, b"%d" % random.randrange(62452))),
        lambda: use(panel + "brightness", os.O_RDONLY, lambda d: int(os.read(d, 32))),
        lambda: use(panel + "actual_brightness", os.O_RDONLY, poll),
        lambda: use(served + "amdgpu_bl0/control/request", os.O_WRONLY, lambda d: os.write(d, b"+3% 40")),
        lambda: use(served + ".changes", os.O_RDONLY, lambda d: os.read(d, 7)),
        lambda: use(served + ".status", os.O_RDONLY, lambda d: os.read(d, 4096)),
        anywhere]
print(flush=True)
while True:
    random.choice(jobs)()
"""


@pytest.mark.timeout(300)
def test_a_storm(laptop):
    chance = random.Random(1)
    devices = [laptop.add("linear", name="extra", max=255),
               laptop.add("monitor"), laptop.add("sensor"), laptop.keyboard]
    laptop.configure('[defaults]\npolicy = "manual"')
    daemon = laptop.start()
    seeds = itertools.count()

    def client():
        return subprocess.Popen([sys.executable, "-S", "-c", CLIENT, str(next(seeds))], stdout=subprocess.PIPE)

    def end(victim):
        victim.kill()
        assert victim.wait(20) == -signal.SIGKILL, "a client met an error, or could not be killed"
        victim.stdout.close()

    clients = [client() for _ in range(32)]
    assert all(started.stdout.readline() for started in clients)
    for round_ in range(40):
        end(clients.pop(chance.randrange(32)))
        clients.append(client())
        device = chance.choice(devices)
        device.plugged = not device.plugged
        curve = chance.choice(["lightness", "linear", "auto"])
        policy = chance.choice(["manual", "learned", "adaptive", "stepped"])
        CONFIG.with_suffix(".new").write_text(f'[defaults]\ncurve = "{curve}"\npolicy = "{policy}"\n'
                                              f'[device.extra]\nhide = {str(round_ % 5 == 0).lower()}\n')
        CONFIG.with_suffix(".new").replace(CONFIG)
        daemon.reload()
        select.select([], [], [], chance.uniform(0, 0.1))
    for running in clients:
        end(running)
    assert laptop.panel.write_count > 100 and laptop.panel.lowest_pwm >= 3309

    laptop.served().control.policy = "manual"
    laptop.backlight().brightness = 62451
    assert (laptop.panel.pwm, laptop.backlight().actual_brightness) == (62596, 62451)
    assert daemon.stop() == 0
    wait_for(lambda: not our_mounts())


@pytest.mark.parametrize("model, delay_ms", [("linear", 0), ("linear", 3), ("acpi", 3)])
def test_the_last_of_many_writes_wins(boot, model, delay_ms):
    laptop = boot(model, write_delay_ms=delay_ms)
    laptop.configure('[defaults]\ncurve = "linear"\nfloor_percent = 0')
    laptop.start()
    top = laptop.backlight().max_brightness
    paths = [laptop.backlight() / "brightness", laptop.served().control / "request"]
    for round_ in range(3):
        writers = [subprocess.Popen(["sh", "-ec", f"for i in 1 2 3 4 5; do echo {(writer + round_) % top + 1} > "
                                     f"{paths[writer % 2]}; done"]) for writer in range(32)]
        assert [writer.wait(60) for writer in writers] == [0] * 32
        assert laptop.panel.raw == laptop.backlight().brightness == laptop.backlight().actual_brightness


def kill_at(chance, command, longest):
    with subprocess.Popen([BACKLIGHTFS, *command], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL,
                          env=os.environ | NO_LEAK_CHECK) as victim:
        time.sleep(chance.uniform(0, longest))
        victim.kill()
        log = victim.stderr.read().decode()
    end_keepers()
    return log


def timed(action):
    start = time.monotonic()
    action()
    return time.monotonic() - start


def assert_recovered(laptop, log):
    assert "damaged" not in log and "Sanitizer" not in log, log
    assert our_mounts() == []
    assert laptop.backlight().brightness == laptop.panel.raw
    assert laptop.panel.pwm > 0


def assert_state_opens(laptop):
    daemon = laptop.start()
    assert daemon.stop() == 0 and daemon.log == ""


@pytest.mark.timeout(300)
@pytest.mark.parametrize("seed", [0, *repeats(1, 2, 3)])
def test_kill_9_while_starting(boot, seed):
    """25 moments each, in first starts, which measure and save, and in later ones."""
    chance, laptop = random.Random(seed), boot("g5", table="sparse")
    before = laptop.panel.pwm
    first, later = (timed(lambda: laptop.start().stop()) for _ in range(2))
    for round_ in range(25):
        if round_ % 2:
            for stored in STATE.iterdir():
                stored.unlink()
        log = kill_at(chance, ["mount", MOUNT, "--attach", "-f"], first if round_ % 2 else later)
        assert_recovered(laptop, log)
        assert laptop.panel.pwm == before
        assert_state_opens(laptop)


@pytest.mark.timeout(300)
@pytest.mark.parametrize("seed", [0, *repeats(1)])
def test_kill_9_while_calibrating(boot, seed):
    """25 moments each, on a panel whose top is dark."""
    chance, laptop = random.Random(seed), boot("random", max=255, seed=seed, faults="dip,blank_top")
    before = laptop.panel.pwm
    whole = timed(lambda: cli("calibrate"))
    for _ in range(25):
        assert_recovered(laptop, kill_at(chance, ["calibrate"], whole))
        assert laptop.panel.pwm == before
        assert_state_opens(laptop)


@pytest.mark.timeout(300)
@pytest.mark.parametrize("seed", range(2))
def test_kill_9_while_learning_and_saving(boot, seed):
    """25 moments each, in a stop, which saves what was just learned."""
    chance, laptop = random.Random(seed), boot("linear", "--add", "sensor")

    def start_and_teach():
        daemon = laptop.start(env=NO_LEAK_CHECK)
        wait_for(lambda: laptop.served().control.lux == 100)
        laptop.keyboard.press = "up"
        laptop.backlight().brightness = chance.randrange(1, 19200)
        return daemon

    whole = timed(start_and_teach().stop)
    for _ in range(25):
        daemon = start_and_teach()
        pwm = laptop.panel.pwm
        daemon.process.terminate()
        time.sleep(chance.uniform(0, whole))
        with contextlib.suppress(ProcessLookupError):
            daemon.kill()
        end_keepers()
        assert_recovered(laptop, daemon.log)
        assert laptop.panel.pwm == pwm and daemon.log == ""
    assert any("lessons" in path.read_text() for path in STATE.glob("*.light.toml"))
