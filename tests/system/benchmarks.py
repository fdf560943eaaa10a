"""Run by scripts/bench. These report figures; they fail only if they cannot measure."""

import contextlib
import itertools
import json
import os
import random
import re
import resource
import select
import shutil
import statistics
import subprocess
import time
from pathlib import Path

import pytest

import harness_namespaces
from harness import BACKLIGHTFS, BUILD, CLASS, MOUNT, cli, mounts, our_mounts, run, wait_for
from harness_curves import has_even_steps, reachable, real_panel, step_ratio, sweep_pwm
from harness_namespaces import family, wake_ups

pytestmark = pytest.mark.timeout(900)


def stopwatch(operation, rounds, *subjects, rest_us=3000):
    """Real clients rest between operations, and meanwhile the daemon and the processor go to sleep."""
    lines = run(BUILD / "tests/bench/stopwatch", operation, rounds, rest_us, *subjects, timeout=800).stdout.splitlines()
    return [tuple(map(float, line.split())) for line in lines[-len(subjects):]]


def spread(values):
    ordered = sorted(values)
    return statistics.median(ordered), ordered[len(ordered) * 99 // 100]


def shown(pair, unit="µs"):
    return f"{pair[0]:.1f} / {pair[1]:.1f} {unit}"


def compare(report, figure, ours, name, baseline, limit=None):
    ratio = ours[0] / baseline[0]
    report(figure, shown(ours), f"{name} {shown(baseline)}; ratio {ratio:.2f}", f"≤ {limit}" if limit else "",
           ratio <= limit if limit else None)


def serve(laptop, folder, *command):
    folder.mkdir()
    process = subprocess.Popen([*command, folder])
    laptop.callback(process.wait)
    laptop.callback(run, "umount", "--lazy", folder)
    wait_for(lambda: any(path == str(folder) for path, _ in mounts()))
    return folder / "brightness"


def private_kb(pid):
    """Of the whole family."""
    texts = [Path(f"/proc/{process}/smaps_rollup").read_text() for process in family(pid)]
    return sum(int(re.search(r"^Anonymous:\s+(\d+)", text, re.M)[1]) for text in texts)


def processor_ms(pid):
    return sum(int((task / "schedstat").read_text().split()[0]) for task in Path(f"/proc/{pid}/task").iterdir()) / 1e6


def with_plain_files(laptop, folder):
    """Puts tmpfs files, which cost about what sysfs does, in place of the simulator's, which are FUSE themselves."""
    real = (laptop.backlight() / "").resolve()
    folder.mkdir()
    run("mount", "-t", "tmpfs", "plain", folder)
    for name in ("brightness", "actual_brightness"):
        (folder / name).write_text("50\n")
        run("mount", "--bind", folder / name, real / name)
    return folder


@pytest.mark.parametrize("backing", ["simulated driver", "plain file"])
def test_reading_and_writing(boot, report, tmp_path, backing):
    laptop = boot("linear", max=100)
    real = with_plain_files(laptop, tmp_path / "plain") if backing == "plain file" else tmp_path / "real"
    if backing != "plain file":
        real.mkdir()
        run("mount", "--bind", (laptop.backlight() / "").resolve(), real)
    bound = serve(laptop, tmp_path / "bindfs", "bindfs", "-f", real)
    null = serve(laptop, tmp_path / "null", BUILD / "tests/bench/nullfs")
    laptop.start()
    # Through the folder, like the baselines: the simulator's /sys is FUSE, and walking it would be timed too.
    ours = laptop.served() / "brightness"
    for operation, limit in (("read", 1.1), ("write", 1.1)):
        laptop.panel.clear()
        figures = stopwatch(operation, 2000, ours, bound, null)
        compare(report, f"open, {operation}, close; {backing}", figures[0], "bindfs", figures[1], limit)
        compare(report, "  the same", figures[0], "empty libfuse", figures[2])
    assert backing == "plain file" or laptop.panel.write_count >= 3000


@pytest.mark.parametrize("backing", ["simulated driver", "plain file"])
def test_the_set_and_get_commands(boot, report, tmp_path, backing):
    laptop = boot("linear", max=100)
    if backing == "plain file":
        with_plain_files(laptop, tmp_path / "plain")
    laptop.start()
    brightnessctl = shutil.which("brightnessctl")
    figures = stopwatch("run", 500, f"{BACKLIGHTFS} set 50%|51%", f"{brightnessctl} -q set 52%|53%", "/bin/true",
                        f"{BACKLIGHTFS} --version", f"{BACKLIGHTFS} get", f"{brightnessctl} get")
    compare(report, f"`backlightfs set 50%`; {backing}", figures[0], "brightnessctl", figures[1], 1.5)
    compare(report, "  the same", figures[0], "/bin/true", figures[2])
    compare(report, "  the same", figures[0], "`backlightfs --version`", figures[3])
    compare(report, f"`backlightfs get`; {backing}", figures[4], "brightnessctl", figures[5], 1.5)


@pytest.mark.parametrize("sensor", [False, True])
def test_wake_ups_and_memory(boot, report, sensor):
    laptop = boot("g2", *["--add", "sensor", "plain=1"] * sensor)
    daemon = laptop.start()
    laptop.backlight().brightness = 30000
    time.sleep(3)
    before = wake_ups(daemon.pid)
    time.sleep(10)
    count = wake_ups(daemon.pid) - before
    if sensor:
        assert laptop.served().control.policy == "learned"
        report("wake-ups with a sensor in a steady room", f"{count / 10:.1f} a second", "", "≤ 1", count <= 10)
    else:
        report("wake-ups when idle with no sensor", f"{count} in 10 s", "", "0", count == 0)

    def operate(count):
        stopwatch("read", count // 2, laptop.served() / "brightness", rest_us=0)
        stopwatch("write", count // 2, laptop.served() / "brightness", rest_us=0)
        time.sleep(1)
        return private_kb(daemon.pid)

    warm, after = operate(20000), operate(200000)
    report(f"private memory of all processes {'with a' if sensor else 'with no'} sensor, before and after 200,000 "
           "operations", f"{warm} kB, {after} kB", "", "< 3 MB", after < 3000)


def test_wake_ups_while_typing_in_flickering_light(boot, report):
    seconds, rates = 30, {}
    for policy in ("learned", "adaptive"):
        laptop, chance = boot("g2", "--add", "sensor", "plain=1", "lux=300"), random.Random(1)
        laptop.configure(f'[defaults]\npolicy = "{policy}"')
        daemon = laptop.start()
        time.sleep(3)
        before, end = wake_ups(daemon.pid), time.monotonic() + seconds
        while time.monotonic() < end:
            laptop.sensor.lux = round(chance.gauss(300, 15))
            laptop.keyboard.press, laptop.pointer.move = "other", 1
            time.sleep(0.1)
        rates[policy] = (wake_ups(daemon.pid) - before) / seconds
    report("wake-ups while typing and pointing, with 5% of sensor noise", f"{rates['learned']:.2f} a second",
           f"adaptive {rates['adaptive']:.2f}", "≤ 1", rates["learned"] <= 1)


@pytest.mark.parametrize("state", ["paused", "the lid shut"])
def test_wake_ups_while_held(boot, report, state):
    laptop = boot("g2", "--add", "sensor", "plain=1", "--add", "lid")
    keyboard = laptop.add("keyboard", bus="usb")  # typing on the built-in one would show the lid to be open
    daemon = laptop.start()
    if state == "paused":
        cli("pause")
    else:
        laptop.lid.closed = 1
    time.sleep(3)
    before = wake_ups(daemon.pid)
    for step in range(100):
        laptop.sensor.lux, keyboard.press, laptop.pointer.move = 10 * step, "other", 1
        time.sleep(0.1)
    count = wake_ups(daemon.pid) - before
    report(f"wake-ups while typing in changing light, {state}", f"{count} in 10 s", "", "0", count == 0)


@pytest.mark.parametrize("model", ["g2", "sensor"])
def test_start(boot, report, model):
    boot(model).start().stop()
    times = []
    for _ in range(100):
        start = time.perf_counter()
        cli("mount", MOUNT, "--attach")
        times.append(1000 * (time.perf_counter() - start))
        pid = json.loads(cli("status", "--json").stdout)["pid"]
        os.kill(pid, 15)
        wait_for(lambda: not our_mounts() and not harness_namespaces.is_running(pid))
    report(f"start to attached, transfer remembered{', with a sensor' * (model == 'sensor')}",
           shown(spread(times), "ms"), "", "< 100 ms", spread(times)[1] < 100)


def watch_and_write(boot, displays, watchers):
    """The time in which a write to every display reaches all watchers, the daemon's work for it, and its memory."""
    laptop = boot("many", count=displays, max=100)
    daemon = laptop.start()
    folders = sorted(MOUNT.iterdir())
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(open(folders[index % displays] / "actual_brightness", "rb", 0))
                 for index in range(watchers)]
        poller = stack.enter_context(select.epoll())
        for file in files:
            file.read()
            poller.register(file, select.EPOLLPRI)
        times, busy = [], processor_ms(daemon.pid)
        for round_ in range(100):
            start, told = time.perf_counter(), 0
            for folder in folders:
                (folder / "brightness").write_text(str(20 + round_ % 2))
            while told < watchers:
                ready = poller.poll(10)
                assert ready and all(int(os.pread(descriptor, 16, 0)) == 20 + round_ % 2 for descriptor, _ in ready)
                told += len(ready)
            times.append(1000 * (time.perf_counter() - start))
        return spread(times), (processor_ms(daemon.pid) - busy) / len(times), private_kb(daemon.pid)


def test_scaling(boot, report):
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    small, small_ms, small_kb = watch_and_write(boot, 2, 100)
    large, large_ms, large_kb = watch_and_write(boot, 20, 1000)
    report("20 displays and 1000 watchers: a change to each reaches all", shown(large, "ms"),
           f"2 and 100: {shown(small, 'ms')}; ratio {large[0] / small[0]:.1f}")
    report("  the daemon's processor time", f"{large_ms:.1f} ms",
           f"2 and 100: {small_ms:.1f} ms; ratio {large_ms / small_ms:.1f}")
    report("  private memory", f"{large_kb} kB", f"2 and 100: {small_kb} kB; ratio {large_kb / small_kb:.1f}")


def test_monitor(boot, report):
    laptop = boot("dock")
    laptop.start()
    path, monitor = CLASS / "ddc-DP-1/brightness", laptop["DP-1"]
    wait_for(path.exists)
    ours, panel = stopwatch("write", 1000, path, laptop.backlight() / "brightness")
    report("open, write, close on a monitor", shown(ours), f"the built-in panel {shown(panel)}", "< 1 ms",
           ours[1] < 1000)
    times, frames = [], []
    for burst in range(20):
        time.sleep(0.3)
        monitor.clear("frames")
        start = time.monotonic()
        for value in range(100):
            path.write_text(str(value % 50 if value < 99 else 60 + burst))
        wait_for(lambda: monitor.value == 60 + burst)
        time.sleep(0.15)
        log = monitor.log("frames")
        times.append(log[-1][0] - 1000 * start)
        frames.append(len(log))
    assert monitor.log("violations") == []
    report("a burst of 100 writes, first write to last value on the monitor",
           f"{shown(spread(times), 'ms')}, at most {max(frames)} frames", "", "≤ 200 ms, ≤ 5 frames",
           max(times) <= 200 and max(frames) <= 5)


@pytest.mark.parametrize("policy", ["learned", "adaptive", "stepped", "frontlight"])
def test_replay(report, tmp_path, policy):
    trace, config = tmp_path / "day.csv", tmp_path / "config.toml"
    rows = (f"{250 * i},lux,{abs(i % 14400 - 7200) * 0.3 + i * 7919 % 13:.1f}\n"
            + f"{250 * i},key,other\n" * (i % 40 == 0)
            for i in range(4 * 86400))
    trace.write_text("t_ms,kind,value\n" + "".join(rows))
    config.write_text(f'[defaults]\npolicy = "{policy}"\n')
    times = []
    for _ in range(9):
        start = time.perf_counter()
        assert cli("replay", trace, "--config", config).stdout.count("\n") > 20
        times.append(1000 * (time.perf_counter() - start))
    report(f"replay of a day at 4 samples a second, {policy}", shown(spread(times), "ms"), "", "< 1 s",
           max(times) < 1000)


def test_steps_on_g2(boot, report):
    laptop = boot("g2")
    table, full = laptop.panel.pwm_table(), laptop.panel.max_pwm
    bare = [table[round((len(table) - 1) * step / 20)] for step in range(21)]
    laptop.start()
    ours = step_ratio(sweep_pwm(laptop, 20), full)
    report("g2, the default curve: largest 5% step in L* over the smallest", f"{ours:.2f}",
           f"the bare driver {step_ratio(bare, full):.1f}", "≤ 2", ours <= 2)


def test_every_generation_on_real_tables(boot, report):
    spans, ratios, times = [], [], []
    models = [f"g{number}{wire}" for number in range(10) for wire in ("", "-aux")]
    for model, table in itertools.product(models, ["default", "hp-15-db0", "hp-255-g3", "toshiba-c70d"]):
        laptop = boot(model, **real_panel(table))
        laptop.start()
        log, levels, full = laptop.panel.write_log(), reachable(laptop.panel), laptop.panel.max_pwm
        times.append(log[-1].ms - log[0].ms)
        laptop.served().control.curve = "lightness"
        pwm = sweep_pwm(laptop, 20)
        spans.append(100 * (pwm[-1] - pwm[0]) / (levels[-1] - levels[0]))
        if has_even_steps(levels, full):
            ratios.append(step_ratio(pwm, full))
    report(f"{len(spans)} drivers and tables: least span of the reachable range", f"{min(spans):.1f}%", "", "≥ 99%",
           min(spans) >= 99)
    report(f"  worst step ratio under `lightness`, of the {len(ratios)} that have the levels", f"{max(ratios):.2f}", "",
           "≤ 1.5", max(ratios) <= 1.5)
    report("  measuring at the first start", shown(spread(times), "ms"), "", "≤ 2 s", max(times) <= 2000)


def test_calibrate(boot, report):
    times = []
    for seed in range(20):
        boot("random", seed=seed, max=65535)
        start = time.perf_counter()
        cli("calibrate")
        times.append(time.perf_counter() - start)
    report("`calibrate` on 20 random transfers", shown(spread(times), "s"), "", "< 20 s", max(times) < 20)
