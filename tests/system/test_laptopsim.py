"""The simulated laptop itself, with no daemon: other tests are only as good as it is."""

import contextlib
import csv
import ctypes
import errno
import fcntl
import functools
import json
import operator
import os
import select
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest

from harness import CLASS, LAPTOPSIM, NOBODY, lightness, mounts, reference, run, wait_for

ATIF = r"\_SB.PCI0.GP17.VGA.ATIF 0x10 b030000"
GET = bytes.fromhex("51 82 01 10 AC")
SET_50 = bytes.fromhex("51 84 03 10 00 32 9A")
EVENT = struct.Struct("llHHi")
EVIOCGSW, EVIOCSCLOCKID = 0x8000451B, 0x400445A0  # the first lacks its size


@contextlib.contextmanager
def fails(code):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == code


def write(path, data):
    with open(path, "wb", buffering=0) as file:
        return file.write(data)


@contextlib.contextmanager
def uevents():
    """Gives a function that returns the events that the kernel has sent since."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 15) as listener:
        listener.bind((0, 1))

        def received():
            events = []
            while select.select([listener], [], [], 0)[0]:
                message, (sender, _) = listener.recvfrom(8192)
                assert sender == 0
                events.append(dict(field.split("=", 1) for field in message.decode().split("\0") if "=" in field))
            return [event for event in events if not event["DEVPATH"].startswith("/devices/virtual")]
        yield received


def acpi_call(text):
    write("/proc/acpi/call", text.encode())
    return Path("/proc/acpi/call").read_text().removesuffix("\0")


def simulate(*arguments, **options):
    result = run("./laptopsim", *arguments, cwd=LAPTOPSIM.parent, status=None, **options)
    if result.returncode == 77:
        pytest.skip(result.stderr)
    return result


class TestCommand:
    @pytest.mark.parametrize("command, status", [(["sh", "-c", "exit 7"], 7), (["sh", "-c", "kill $$"], 143),
                                                 (["/no-such-program"], 127)])
    def test_gives_the_commands_status(self, command, status):
        assert simulate("--", *command).returncode == status

    @pytest.mark.parametrize("arguments, named", [
        (["--laptop", "g10"], "g9"), (["lag=5"], "lag_ms"), (["lag_ms=soon"], "soon"), (["--add", "toaster"], "sensor"),
        (["points=20:30,10:40"], "ascend"), (["--add", "linear", "name=amdgpu_bl0"], "taken")])
    def test_refuses_bad_usage(self, arguments, named):
        result = simulate(*arguments, "--", "true")
        assert (result.returncode, named in result.stderr) == (2, True), result.stderr

    def test_every_laptop_boots(self):
        names = simulate("--help").stdout.split("Laptops: ")[1].splitlines()[0].split()
        assert len(names) > 20
        assert [name for name in names if simulate("--laptop", name, "--", "true").returncode != 0] == []

    def test_leaves_no_process_behind(self):
        script = """(trap '' TERM; exec setsid sleep 600) & echo $!
            cat /sys/bus/iio/devices/*/in_illuminance_input & echo $!
            until [ "$(cat /run/laptopsim/sensor/read_count)" = 1 ]; do :; done"""
        pids = simulate("--add", "sensor", "read_delay_ms=600000", "--", "sh", "-c", script).stdout.split()
        assert len(pids) == 2 and not any(Path("/proc", pid).exists() for pid in pids)

    def test_leaves_the_host_alone(self):
        files = [f"{folder}/laptopsim-test" for folder in ("/etc/backlightfs", "/var/lib/backlightfs", "/run")]
        assert simulate("--", "touch", *files).returncode == 0
        assert not any(map(os.path.exists, files))

    @pytest.mark.parametrize("options", [[], ["--relay-proc"]])
    def test_keeps_proc_and_dev_working(self, options):
        script = """set -e; cat /proc/sys/kernel/ostype /proc/self/comm /proc/$$/comm; ls /proc | grep -cx $$
            ls /proc/acpi; head -c3 /dev/zero | wc -c; echo >/dev/null; script -qc tty /dev/null"""
        result = simulate(*options, "--add", "acpi_call", "--", "sh", "-c", script, stdin=subprocess.DEVNULL)
        assert result.stdout.split() == ["Linux", "cat", "sh", "1", "call", "3", "/dev/pts/0"], result.stderr

    def test_runs_without_root(self):
        script = f"echo 236 >{CLASS}/amdgpu_bl0/brightness; cat /run/laptopsim/panel/pwm"
        result = simulate("--", "sh", "-c", script, uid=NOBODY)
        assert result.stdout == "3309\n", result.stderr


class TestBacklightFiles:
    def test_parses_as_the_kernel(self, laptop):
        cases = {b"5": 5, b"6\n": 6, b"+7": 7, b"0x1f": 31, b"0X5": 5, b"010": 8, b"4\0junk": 4, b"0" * 5000 + b"3": 0}
        for text, value in cases.items():
            assert write(laptop.backlight() / "brightness", text) == min(len(text), 4096)
            assert laptop.panel.raw == value

    def test_fails_as_the_kernel(self, laptop):
        light = laptop.backlight()
        for text in "5\n\n| 5|5 |5\r\n|\n|-1|-0|++5|08|0x|5.0|5%|abc|62452|4294967297".split("|"):
            with fails(errno.EINVAL):
                write(light / "brightness", text.encode())
        with fails(errno.ERANGE):
            write(light / "brightness", b"9" * 23)
        for name in ("max_brightness", "actual_brightness", "type", "scale", "new"):
            with fails(errno.EACCES):
                write(light / name, b"1")
        with fails(errno.EPERM):
            (light / "brightness").unlink()
        assert (laptop.panel.write_count, (light / "brightness").stat().st_size) == (0, 4096)

    def test_enforces_mode_and_group(self, laptop):
        path = laptop.backlight() / "brightness"
        run("tee", path, input="7", uid=NOBODY, groups=[44], status=1)
        os.chown(path, 0, 44)
        path.chmod(0o664)
        run("tee", path, input="8", uid=NOBODY, status=1)
        run("tee", path, input="9", uid=NOBODY, groups=[44])
        assert [entry.raw for entry in laptop.panel.write_log()] == [9]
        run("sh", "-c", "exec 3<>/dev/fuse", uid=NOBODY)

    def test_signals_changes(self, laptop):
        light = laptop.backlight()
        with uevents() as received, open(light / "actual_brightness", "rb", buffering=0) as actual:
            poller = select.poll()
            poller.register(actual, select.POLLPRI)
            assert poller.poll(0)
            actual.read()
            laptop.panel.firmware = 2000
            assert not poller.poll(0) and (light.brightness, light.actual_brightness) == (31226, 2000)
            light.brightness = 1000
            assert poller.poll(0)
            laptop.panel.hotkey = 3000
            light.uevent = "change"
            assert [(event["ACTION"], event["SUBSYSTEM"], event.get("SOURCE")) for event in received()] == [
                ("change", "backlight", source) for source in ("sysfs", "hotkey", None)]
        assert light.brightness == 3000

    def test_unplugging_a_covered_device(self, laptop, tmp_path):
        path = (laptop.backlight() / "brightness").resolve()
        (tmp_path / "cover").write_text("covered\n")
        with uevents() as received, open(path, "wb", buffering=0) as real:
            run("mount", "--bind", tmp_path / "cover", path)
            assert laptop.backlight().brightness == "covered"
            laptop.panel.plugged = False
            assert list(CLASS.iterdir()) == [] and not path.exists()
            with fails(errno.ENODEV):
                real.write(b"1")
            laptop.panel.plugged = True
            assert [event["ACTION"] for event in received()] == ["remove", "add"]
        assert laptop.backlight().brightness == 31226 and str(path) not in dict(mounts())

    def test_real_clients_work(self, laptop):
        run("brightnessctl", "set", "1234")
        assert laptop.panel.raw == 1234
        run("light", "-r", "-S", "4321")
        assert laptop.panel.raw == 4321
        udev = ctypes.CDLL("libudev.so.1")
        udev.udev_device_new_from_subsystem_sysname.restype = ctypes.c_void_p
        udev.udev_device_get_parent.restype = ctypes.c_void_p
        udev.udev_device_get_sysattr_value.restype = ctypes.c_char_p
        device = ctypes.c_void_p(udev.udev_device_new_from_subsystem_sysname(None, b"backlight", b"amdgpu_bl0"))
        connector = ctypes.c_void_p(udev.udev_device_get_parent(device))
        assert udev.udev_device_get_sysattr_value(connector, b"status") == b"connected"

    def test_injected_errors_leave_the_light(self, boot):
        laptop = boot("linear", max=100, fail_writes=1, read_back="failing")
        with fails(errno.EIO):
            laptop.backlight().brightness = 10
        with fails(errno.EIO):
            laptop.backlight().actual_brightness
        assert laptop.panel.raw == 50
        laptop.backlight().brightness = 0
        laptop.backlight().brightness = 100
        assert (laptop.panel.lowest_pwm, laptop.panel.pwm) == (0, 65535)
        laptop.panel.read_back = "16bit"
        assert laptop.backlight().actual_brightness == 65535
        laptop.panel.clear()
        assert (laptop.panel.lowest_pwm, laptop.panel.write_log()) == (65535, [])

    def test_slow_writes_take_their_time(self, boot):
        laptop = boot("linear", write_delay_ms=50)
        began = time.monotonic() * 1000
        laptop.backlight().brightness = 5
        assert began + 50 <= laptop.panel.write_log()[0].ms <= time.monotonic() * 1000


class TestTransfers:
    @pytest.mark.parametrize("figures", ["transfer.csv", "transfer-7.csv"])
    def test_agrees_with_the_reference_figures(self, boot, figures):
        rows = list(csv.DictReader(reference(f"data/amdgpu/{figures}").read_text().splitlines()))
        panels = json.loads(reference("data/amdgpu/panels.json").read_text())
        checked = 0
        for panel in panels:
            table = {key: panel[key] for key in ("points", "min_signal", "max_signal") if panel["name"] != "default"}
            laptop = boot("g0", **table)
            for row in (row for row in rows if row["panel"] == panel["name"]):
                laptop.panel.generation = row["generation"]
                assert laptop.sweep([int(row["write"])]) == [
                    (int(row["write"]), int(row["actual_brightness"]), int(row["pwm"]))], row
                checked += 1
        assert checked == len(rows) > 0

    @pytest.mark.parametrize("generation, top, darkest, brightest, reads", [
        ("g0", 255, 3084, 65535, None), ("g1", 255, 3084, 65535, None),
        ("g2", 62451, 3309, 62596, [3084, 1000, 15613, 31226]), ("g3", 62451, 6023, 62596, [3084, 3084, 8227, 22432]),
        ("g4", 62451, 6023, 63668, [3084, 3084, 8472, 22432]), ("g5", 65535, 0, 65535, [3084, 3084, 8472, 22432]),
        ("g6", 65535, 6023, 63668, [3084, 3084, 7982, 20717]),
        ("g7", 65535, 5911, 65535, [2967, 2967, 6203, 16451]), ("g8", 65535, 3598, 65535, [539, 539, 13080, 29936]),
        ("g9", 65535, 3084, 65535, [0, 655, 15073, 30801])])
    def test_generations(self, boot, generation, top, darkest, brightest, reads):
        laptop = boot(generation)
        table = laptop.panel.pwm_table()
        assert (laptop.backlight().max_brightness, min(table), max(table)) == (top, darkest, brightest)
        if reads:
            assert [row[1] for row in laptop.sweep([0, 1000, 15613, 31226])] == pytest.approx(reads, abs=1)

    @pytest.mark.parametrize("generation, last_dark", [("g7", 327), ("g8", 385), ("g9", 655)])
    def test_the_first_entry_is_dark_where_the_least_signal_is_0(self, boot, generation, last_dark):
        assert boot(generation, table="none", min_signal=0).panel.pwm_table().count(0) == last_dark + 1

    def test_the_bare_g2_is_uneven(self, laptop):
        levels = [lightness(pwm / 65535) for _, _, pwm in laptop.sweep(62451 * step // 20 for step in range(21))]
        steps = [abs(after - before) for before, after in zip(levels, levels[1:])]
        assert max(steps) / min(steps) == pytest.approx(70, rel=0.05)

    def test_aux_panels_count_in_millinits(self, boot):
        laptop = boot("g4-aux", min_nits=2, max_nits=400, curve=False)
        assert (laptop.backlight().max_brightness, laptop.backlight().scale) == (398000, "linear")
        assert laptop.sweep([0, 200000]) == [(0, 0, 2000), (200000, 200000, 201000)]

    def test_debugfs_and_a_display_that_is_off(self, laptop):
        current = Path("/sys/kernel/debug/dri/0/eDP-1/amdgpu_current_backlight_pwm")
        light = laptop.backlight()
        light.brightness = 235
        assert (light.actual_brightness, current.read_text(), light.device.dpms) == (3313, "0x1861\n", "On")
        laptop.panel.display_on = False
        assert (light.actual_brightness, current.read_text(), light.device.dpms) == (235, "0xffffffff\n", "Off")

    @pytest.mark.parametrize("mode", ["delay", "frame"])
    def test_read_back_lags(self, boot, mode):
        laptop = boot("linear", lag_ms=200, lag_mode=mode)
        laptop.backlight().brightness = 7
        wait_for(lambda: laptop.backlight().actual_brightness == 7)
        written = laptop.panel.write_log()[0].ms
        assert time.monotonic() * 1000 >= (written + 200 if mode == "delay" else (written // 200 + 1) * 200)

    def test_random_transfers_are_seeded_and_faulty(self, boot):
        laptop = boot("bare")

        def table(**settings):
            return laptop.add("random", max=1000, **settings).pwm_table()

        def falls(pwms):
            return sum(after < before for before, after in zip(pwms, pwms[1:]))
        assert table(seed=1) == table(seed=1) != table(seed=2)
        for seed in range(5):
            plateau = table(seed=seed, faults="plateau")
            assert falls(plateau) == 0 and len(set(plateau)) < 980 and min(plateau) > 0
            assert falls(table(seed=seed, faults="dip")) == falls(table(seed=seed, faults="wrap")) == 1
            assert falls(table(seed=seed, faults="reversal")) > 20
            assert table(seed=seed, faults="blank_top")[-1] == 0

    def test_a_dead_device_lights_nothing(self, boot):
        laptop = boot("hybrid-nvidia")
        laptop.backlight("nvidia_0").brightness = 100
        assert (laptop["nvidia_0"].pwm, laptop.panel.write_count) == (0, 0)
        assert Path("/sys/class/drm/card1-eDP-2/status").read_text() == "disconnected\n"


class TestOtherRoutes:
    def test_atif_answers_at_the_gpus_firmware_path(self, boot):
        laptop = boot("g4", "--add", "acpi_call", table="narrow")
        reply = acpi_call(laptop.backlight().device.device.device.firmware_node.path + ".ATIF 0x10 b030000")
        assert [int(byte, 16) for byte in reply.strip("{}").split(",")][:12] == [
            20, 0, 0, 0, 0, 100, 32, 20, 240, 5, 15, 30]
        assert Path("/proc/acpi/call").read_text() == "not called\0"
        laptop.acpi_call.reply_limit = 255
        assert acpi_call(ATIF) == reply[:255]
        laptop.acpi_call.lose_replies = 1
        assert acpi_call(ATIF) == "not called"
        laptop.panel.atif = "absent"
        assert acpi_call(ATIF) == "Error: AE_NOT_FOUND"

    @pytest.mark.parametrize("package, levels", [
        ("100,50,20,50,100", [20, 50, 100]), ("20,50,100", [20, 50, 100]), ("100,20,50,100", [20, 50, 100]),
        ("100,50,100,50,20", [20, 50, 100]), ('100,50,20,"x",50,50,100', [20, 50, 100])])
    def test_bcl_is_repaired_as_by_the_kernel(self, boot, package, levels):
        assert [round(pwm / 655.35) for pwm in boot("acpi", bcl=package).panel.pwm_table()] == levels

    def test_acpi_methods(self, boot):
        laptop = boot("acpi-call", bcl=[100, 50, 100, 50, 20])
        path = laptop.panel.acpi_path
        assert path + "\n" in [file.read_text() for file in Path("/sys/bus/acpi/devices").glob("*/path")]
        assert acpi_call(f"{path}._BCL") == "[0x64, 0x32, 0x64, 0x32, 0x14]"
        assert [acpi_call(f"{path}._BCM 20"), acpi_call(f"{path}._BQC")] == ["0x0", "0x14"]
        laptop.panel.bqc = "index"
        assert acpi_call(f"{path}._BQC") == "0x2"
        assert acpi_call(f"{path}._BCM 21").startswith("Error: ")
        assert (laptop.panel.level, list(CLASS.iterdir())) == (20, [])

    def test_thinkpad_has_two_ways_to_one_light(self, boot):
        laptop, path = boot("thinkpad"), Path("/proc/acpi/ibm/brightness")
        for command in (b"level 6", b"up\n", b"up"):
            write(path, command)
        assert path.read_text().startswith("level:\t\t7\n") and laptop.backlight().brightness == 7
        with fails(errno.EINVAL):
            write(path, b"level 8")

    def test_a_node_insists_on_its_format_and_range(self, boot):
        laptop = boot("node", format="hex", min=16)
        write(laptop.panel.path, b"0x80\n")
        for text in (b"128", b"0xf", b"0x100"):
            with fails(errno.EINVAL):
                write(laptop.panel.path, text)
        assert (laptop.panel.raw, Path(laptop.panel.path).read_text()) == (128, "0x80\n")


def read_with_libiio(channel, attribute):
    iio = ctypes.CDLL("libiio.so.0")
    for function in (iio.iio_create_local_context, iio.iio_context_get_device, iio.iio_device_find_channel):
        function.restype = ctypes.c_void_p
    context = ctypes.c_void_p(iio.iio_create_local_context())
    device = ctypes.c_void_p(iio.iio_context_get_device(context, 0))
    found = ctypes.c_void_p(iio.iio_device_find_channel(device, channel.encode(), False))
    assert found.value
    value = ctypes.c_double()
    status = iio.iio_channel_attr_read_double(found, attribute.encode(), ctypes.byref(value))
    iio.iio_context_destroy(context)
    return status or value.value


class TestInputs:
    @pytest.mark.parametrize("plain", [False, True])
    @pytest.mark.parametrize("channels, channel, attribute, value", [
        ("input", "illuminance", "input", 250), ("raw", "illuminance", "raw", 490),
        ("raw", "illuminance", "scale", 0.5), ("indexed", "illuminance0", "input", 250),
        ("intensity", "intensity_both", "raw", 250), ("colour", "intensity_clear", "raw", 250)])
    def test_libiio_reads_the_sensor(self, laptop, plain, channels, channel, attribute, value):
        laptop.add("sensor", channels=channels, scale=0.5, offset=10, decoys=True, plain=plain).lux = 250
        assert read_with_libiio(channel, attribute) == value
        assert laptop.sensor.read_count == (not plain and attribute != "scale")

    def test_sensor_faults(self, boot):
        laptop = boot("sensor")
        laptop.sensor.error = "EBUSY"
        assert read_with_libiio("illuminance", "input") == -errno.EBUSY
        laptop.sensor.error = "none"
        laptop.sensor.garbage = "-5"
        assert read_with_libiio("illuminance", "input") == -5

    def test_a_hanging_read_stalls_nothing_else_and_can_be_killed(self, laptop):
        sensor = laptop.add("sensor", hang=True)
        command = ["cat", "/sys/bus/iio/devices/iio:device0/in_illuminance_input"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as patient, subprocess.Popen(command) as killed:
            wait_for(lambda: sensor.read_count == 2)
            assert laptop.sweep([236]) == [(236, 236, 3309)]
            killed.kill()
            killed.wait()
            assert patient.poll() is None
            sensor.hang = False
            assert patient.stdout.read() == b"100\n"

    def test_pulling_the_plug(self, laptop):
        with uevents() as received:
            laptop.power.online = False
            assert [event.get("POWER_SUPPLY_ONLINE") or event["POWER_SUPPLY_STATUS"] for event in received()] == [
                "0", "Discharging"]
        assert Path("/sys/class/power_supply/AC/online").read_text() == "0\n"

    def test_keys_reach_an_epoll_reader(self, laptop):
        node = Path(laptop.video_bus.node)
        keys = Path("/sys/class/input", node.name, "device/capabilities/key").read_text().split()
        assert int("".join(word.zfill(16) for word in keys), 16) >> 225 & 1
        with open(os.open(node, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as file, select.epoll() as poller:
            poller.register(file, select.EPOLLIN | select.EPOLLET)
            for _ in range(2):
                assert (poller.poll(0), file.read(240), laptop.video_bus.open_count) == ([], None, 1)
                laptop.video_bus.press = "up"
                assert poller.poll(5)
                assert [event[2:] for event in EVENT.iter_unpack(file.read(240))] == [
                    (1, 225, 1), (0, 0, 0), (1, 225, 0), (0, 0, 0)]
            laptop.video_bus.plugged = False
            assert poller.poll(5)[0][1] & select.EPOLLHUP and not node.exists()
            with fails(errno.ENODEV):
                file.read(240)

    def test_only_the_lid_has_a_switch_and_it_has_no_keys(self, laptop):
        def capabilities(device):
            folder = Path("/sys/class/input", Path(device.node).name, "device/capabilities")
            return [(folder / name).read_text().strip() for name in ("sw", "ev", "key")]
        assert [capabilities(device)[0] for device in (laptop.keyboard, laptop.video_bus, laptop.pointer)] == ["0"] * 3
        assert "Lid Switch\n" not in [path.read_text() for path in Path("/sys/class/input").glob("input*/name")]
        assert capabilities(laptop.add("lid")) == ["1", "21", "0"]
        assert "Lid Switch\n" in [path.read_text() for path in Path("/sys/class/input").glob("input*/name")]

    def test_the_lid_reports_changes_and_tells_its_state(self, boot):
        def switches(size=8):
            state = bytearray(b"\xff" * size)
            return state[:fcntl.ioctl(file, EVIOCGSW | size << 16, state)]
        lid = boot("g2", "--add", "lid", "closed=1").lid
        with open(os.open(lid.node, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as file:
            assert (file.read(240), switches(1), switches(96)) == (None, b"\1", struct.pack("L", 1))
            for closed in (1, 0, 0, 1):
                lid.closed = closed
            assert [event[2:] for event in EVENT.iter_unpack(file.read(240))] == [
                (5, 0, 0), (0, 0, 0), (5, 0, 1), (0, 0, 0)]
            lid.closed = 0
            assert (switches(), file.read(240)) == (bytes(8), None)
            with fails(errno.ENOTTY):
                fcntl.ioctl(file, EVIOCSCLOCKID, struct.pack("i", time.CLOCK_MONOTONIC))
            lid.plugged = False
            lid.closed = 1
            with fails(errno.ENODEV):
                switches()
        lid.plugged = True
        with open(lid.node, "rb", buffering=0) as file:
            assert switches(1) == b"\1"

    def test_the_kernel_steps_unless_told_not_to(self, boot):
        laptop = boot("acpi", raw=5)
        switch = Path("/sys/module/video/parameters/brightness_switch_enabled")
        switch.write_text("N")
        laptop.video_bus.press = "down"
        switch.write_text("Y")
        laptop.video_bus.press = "up"
        assert wait_for(lambda: laptop.backlight().brightness - 5) == 1


@contextlib.contextmanager
def i2c(node, address=0x37):
    with open(node, "r+b", buffering=0) as bus:
        fcntl.flock(bus, fcntl.LOCK_EX)
        fcntl.ioctl(bus, 0x0703, address)
        yield bus


def exchange(bus, request, wait=0.04):
    """The sleeps are the protocol's own."""
    bus.write(request)
    time.sleep(wait)
    reply = bus.read(12) if request == GET else None
    time.sleep(0.05)
    return reply


class TestMonitors:
    def test_each_link_leads_to_its_bus(self, boot):
        laptop, drm = boot("dock"), Path("/sys/class/drm")
        assert [f"/dev/{bus.name}" for bus in drm.glob("card0-DP-1/i2c-*")] == [laptop["DP-1"].node]
        assert [f"/dev/{bus.name}" for bus in drm.glob("card0-HDMI-A-1/ddc/i2c-dev/*")] == [laptop["HDMI-A-1"].node]
        assert not list(drm.glob("card0-DP-2/i2c-*")) and not (drm / "card0-DP-2/ddc").exists()
        with i2c(laptop["DP-2"].node, 0x50) as bus:
            bus.write(b"\0")
            edid = bus.read(128)
        assert edid == (drm / "card0-DP-2/edid").read_bytes() and sum(edid) % 256 == 0 and b"Sim DP-2\n" in edid
        with fails(errno.EBUSY), i2c(laptop["DP-3"].node):
            pass
        stray = Path("/run/laptopsim/stray_i2c")
        assert stray.read_text() == ""
        with fails(errno.ENXIO), i2c("/dev/" + (drm / "card0-DP-1/ddc").resolve().name) as bus:
            bus.write(GET)
        assert "write AMDGPU DM i2c hw bus" in stray.read_text()

    def test_get_and_set(self, boot):
        monitor = boot("desktop", value=10).monitor
        with i2c(monitor.node) as bus:
            exchange(bus, SET_50)
            assert exchange(bus, GET)[:11].hex(" ") == "6e 88 02 00 10 00 00 64 00 32 f2"
        assert [text for _, text in monitor.log("frames")[:2]] == [f"write 37 {got.hex(' ')}" for got in (SET_50, GET)]
        assert monitor.log("violations") == []

    def test_haste_and_bad_frames_are_recorded(self, boot):
        monitor = boot("desktop", value=10).monitor
        with i2c(monitor.node) as bus:
            exchange(bus, SET_50[:-1] + b"\0")
            assert monitor.value == 10

            def hurried():
                bus.write(GET)
                bus.read(12)
                return {text.split()[0] for _, text in monitor.log("violations")} == {"bad", "read", "request"}
            wait_for(hurried)

    @pytest.mark.parametrize("fault, start", [
        ({"null_replies": 1}, "6e 80 be"), ({"reply_ms": 60000}, "6e 80 be"), ({"doubled_address": 1}, "6e 6e 88 02"),
        ({"no_length_bit": 1}, "6e 08 02"), ({"unsupported": 1}, "6e 88 02 01 10 00 00 00 00 00 a5"),
        ({"max": 500, "value": 100}, "6e 88 02 00 10 00 01 f4 00 64 35"),
        ({"read_back": "stuck"}, "6e 88 02 00 10 00 00 64 00 ff"), ({"zero_replies": 1}, "6e 88 02 00 10 00 00 00")])
    def test_faulty_replies(self, boot, fault, start):
        with i2c(boot("desktop", **fault).monitor.node) as bus:
            assert exchange(bus, GET).hex(" ").startswith(start)

    def test_counted_faults_run_out(self, boot):
        with i2c(boot("desktop", bad_checksums=1).monitor.node) as bus:
            sums = [functools.reduce(operator.xor, exchange(bus, GET)[:11], 0x50) for _ in range(2)]
        assert sums[0] != 0 == sums[1]

    @pytest.mark.parametrize("fault, status", [("asleep", "connected\n"), ("unplug_on_set", "disconnected\n")])
    def test_a_monitor_that_does_not_answer(self, boot, fault, status):
        monitor = boot("desktop", value=10, **{fault: True}).monitor
        with fails(errno.EIO), i2c(monitor.node) as bus:
            bus.write(SET_50)
        assert (monitor.value, Path("/sys/class/drm/card0-DP-1/status").read_text()) == (10, status)


def hid_ioctl(file, number, data, direction=3):
    """The call's result, and the buffer after it."""
    buffer = bytearray(data)
    return fcntl.ioctl(file, direction << 30 | len(buffer) << 16 | ord("H") << 8 | number, buffer), bytes(buffer)


class TestUsbMonitors:
    SET, GET = 6, 7

    def test_sysfs_and_the_node_describe_it_alike(self, boot):
        monitor = boot("bare").add("usb_monitor", product="0x9243", serial="C02X")
        hid = Path("/sys/class/hidraw/hidraw0/device")
        descriptor = (hid / "report_descriptor").read_bytes()
        assert {"HID_ID=0003:000005AC:00009243", "HID_UNIQ=C02X"} < set((hid / "uevent").read_text().splitlines())
        assert (hid.resolve().parents[1] / "idVendor").read_text() == "05ac\n" and monitor.open_count == 0
        with open(monitor.node, "r+b", buffering=0) as file:
            size = hid_ioctl(file, 1, bytes(4), direction=2)[1]
            assert size == struct.pack("I", len(descriptor)) and descriptor.startswith(b"\x05\x80\x09\x01")
            assert hid_ioctl(file, 2, size + bytes(4096), direction=2)[1].startswith(size + descriptor)
            assert struct.unpack("IHH", hid_ioctl(file, 3, bytes(8), direction=2)[1]) == (3, 0x05AC, 0x9243)
        assert monitor.open_count == 1

    def test_features_and_what_is_refused(self, boot):
        monitor = boot("bare").add("usb_monitor", model="ultrafine", value=0x1234)
        with open(monitor.node, "r+b", buffering=0) as file:
            assert hid_ioctl(file, self.GET, bytes(9)) == (7, b"\0\x34\x12" + bytes(6))
            assert hid_ioctl(file, self.SET, b"\0\x90\x01" + bytes(4))[0] == 7
            for wrong in (bytes(7), b"\0\x90\x02", b"\1\x90\x02" + bytes(4)):
                with fails(errno.EPIPE):
                    hid_ioctl(file, self.SET, wrong)
            assert (monitor.value, monitor.get_count, monitor.set_count) == (400, 1, 1)
            assert len(monitor.log("violations")) == 3
            monitor.plugged = False
            with fails(errno.ENODEV):
                hid_ioctl(file, self.GET, bytes(7))

    def test_a_number_is_reused_and_held_uevents_come_in_order(self, boot):
        laptop = boot("bare")
        first, second = laptop.add("usb_monitor"), laptop.add("usb_monitor")
        with uevents() as received:
            write("/run/laptopsim/hold_uevents", b"1")
            first.plugged = False
            assert (laptop.add("usb_monitor", model="mouse").node, second.node) == ("/dev/hidraw0", "/dev/hidraw1")
            assert received() == []
            write("/run/laptopsim/hold_uevents", b"0")
            assert [(event["ACTION"], event["DEVNAME"]) for event in received() if event["SUBSYSTEM"] == "hidraw"] == [
                ("remove", "hidraw0"), ("add", "hidraw0")]


class TestKeyboardLed:
    FOLDER = Path("/sys/class/leds/tpacpi::kbd_backlight")

    def test_brightness_behaves_as_the_kernels(self, boot):
        led, brightness = boot("bare").add("keyboard_led", max=20, trigger="nand-disk"), self.FOLDER / "brightness"
        with uevents() as received:
            for text, trigger in [(b"010", "[nand-disk]"), (b"99\n", "[nand-disk]"), (b"0", "[none]")]:
                write(brightness, text)
                assert trigger in (self.FOLDER / "trigger").read_text()
            assert received() == []
        with fails(errno.EINVAL):
            write(brightness, b"0x1")
        led.lag_ms = 60000
        write(brightness, b"5")
        assert ([text for _, text in led.log("writes")], brightness.read_text()) == (["10", "20", "0", "5"], "0\n")

    def test_only_the_firmwares_key_signals(self, boot):
        led = boot("bare").add("keyboard_led")
        with open(self.FOLDER / "brightness_hw_changed", "rb", buffering=0) as file, select.epoll() as poller:
            poller.register(file, select.EPOLLPRI)
            assert poller.poll(0)
            with fails(errno.ENODATA):
                file.read(16)
            write(self.FOLDER / "brightness", b"1")
            assert poller.poll(0) == []
            led.hotkey = 2
            assert poller.poll(5) and os.pread(file.fileno(), 16, 0) == b"2\n" and poller.poll(0) == []
