"""The attached files behave as the kernel's do."""

import errno
import fcntl
import os
import select
import stat
import subprocess

import pytest

from harness import CLASS, MOUNT, NOBODY, lightness, run, wait_for

VIDEO = 44


@pytest.fixture
def backlight(laptop):
    laptop.start()
    return laptop.backlight()


def errno_of(action, *arguments):
    with pytest.raises(OSError) as raised:
        action(*arguments)
    return raised.value.errno


def write(path, data):
    with open(path, "wb", buffering=0) as file:
        return os.write(file.fileno(), data)


@pytest.mark.repeats
@pytest.mark.timeout(900)
def test_every_slider_value_on_the_faulty_laptop(laptop, backlight):
    assert backlight.max_brightness == 62451
    rows = laptop.sweep(range(62452))
    assert [row[:2] for row in rows] == [(value, value) for value in range(62452)]
    pwm = [row[2] for row in rows]
    assert pwm == sorted(pwm)
    assert (pwm[0], pwm[-1]) == (3309, 62596)
    marks = [lightness(pwm[round(62451 * step / 20)] / 65535) for step in range(21)]
    steps = [after - before for before, after in zip(marks, marks[1:])]
    print(f"largest 5% step over the smallest, in L*: {max(steps) / min(steps):.3f}")
    assert max(steps) <= 2 * min(steps)


def test_the_owners_line(laptop, backlight):
    seen = []
    for value in (0, 235, 236, 1000):
        run("sh", "-c", f"echo {value} > /sys/class/backlight/amdgpu_bl0/brightness")
        seen.append(laptop.panel.pwm)
    assert seen == sorted(seen) and seen[0] < seen[1] and seen[2] < seen[3]


def test_what_a_write_may_hold(backlight):
    path = backlight / "brightness"
    for data, value in [(b"5", 5), (b"6\n", 6), (b"+7", 7), (b"0x1f", 31), (b"0X5", 5), (b"010", 8), (b"4\0junk", 4),
                        (b"62451", 62451), (b"0", 0)]:
        assert (write(path, data), backlight.brightness) == (len(data), value), data
    backlight.brightness = 9
    assert (write(path, b""), backlight.brightness) == (0, 9)
    for data in [b"5\n\n", b" 5", b"5 ", b"5\r\n", b"\n", b"-1", b"-0", b"++5", b"08", b"0x", b"5.0", b"5%", b"abc",
                 b"62452", b"4294967297", b"0x-5", b"+", b"\0"]:
        assert errno_of(write, path, data) == errno.EINVAL, data
    assert errno_of(write, path, b"9" * 23) == errno.ERANGE
    assert backlight.brightness == 9
    assert (write(path, b"0" * 5000 + b"3"), backlight.brightness) == (4096, 0)


def test_one_descriptor_for_many_calls(backlight):
    descriptor = os.open(backlight / "brightness", os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_SYNC)
    fcntl.lockf(descriptor, fcntl.LOCK_EX)
    for value in (12345, 7, 300):
        os.ftruncate(descriptor, 0)
        os.write(descriptor, b"%d" % value)
        os.fsync(descriptor)
        assert os.pread(descriptor, 4096, 0) == b"%d\n" % value
    assert os.fstat(descriptor).st_size == 4096
    os.lseek(descriptor, 0, os.SEEK_SET)
    assert os.read(descriptor, 1) == b"3"
    backlight.brightness = 41111
    assert (os.read(descriptor, 10), os.read(descriptor, 10)) == (b"00\n", b"")
    os.close(descriptor)


def test_the_tree_and_what_it_refuses(laptop, backlight):
    folder = MOUNT / "amdgpu_bl0"
    assert os.listdir(MOUNT) == ["amdgpu_bl0"]
    assert sorted(os.listdir(folder)) == ["actual_brightness", "bl_power", "brightness", "control", "max_brightness",
                                          "scale", "type"]
    assert (laptop.served().type, backlight.scale) == ("raw", "non-linear")
    for name in ("max_brightness", "actual_brightness", "type", "scale", "control/raw"):
        assert errno_of(os.open, folder / name, os.O_WRONLY) == errno.EACCES
        status = os.stat(folder / name)
        assert (status.st_size, status.st_mode) == (4096, stat.S_IFREG | 0o444)
    assert errno_of(os.open, folder / "new", os.O_WRONLY | os.O_CREAT) == errno.EACCES
    assert errno_of(os.unlink, folder / "type") == errno.EPERM
    assert errno_of(os.mkdir, folder / "new") == errno.EPERM
    assert errno_of(os.rename, folder / "type", folder / "kind") == errno.EPERM


def test_bl_power_reaches_the_kernel(laptop, backlight):
    for value in (4, 77, 0):
        backlight.bl_power = value
        assert (backlight.bl_power, laptop.panel.bl_power) == (value, value)
    assert errno_of(write, backlight / "bl_power", b"on") == errno.EINVAL


def test_poll_signals_until_the_value_is_read(backlight):
    def events(file, timeout=0):
        poller = select.poll()
        poller.register(file, select.POLLPRI)
        return [flags for _, flags in poller.poll(timeout)]

    news = [select.POLLPRI | select.POLLERR]
    with open(backlight / "actual_brightness", "rb", 0) as actual, open(backlight / "brightness", "rb", 0) as asked:
        assert events(actual) == news
        actual.read()
        assert events(actual) == []
        with subprocess.Popen(["sh", "-c", f"sleep 0.1; echo 777 > {backlight / 'brightness'}"]):
            assert events(actual, 10000) == news
        assert events(actual) == news
        assert os.pread(actual.fileno(), 32, 0) == b"777\n"
        assert events(actual) == events(asked) == []


@pytest.mark.parametrize("name", ["actual_brightness", "brightness"])
@pytest.mark.parametrize("writer", ["client", "command", "hotkey"])
def test_inotifywait(laptop, backlight, name, writer):
    with subprocess.Popen(["inotifywait", "-t", "20", "-e", "modify", backlight / name], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watcher:
        assert any("established" in line for line in watcher.stderr)
        if writer == "client":
            backlight.brightness = 100
        elif writer == "command":
            run("backlightfs", "set", "100")
        else:
            laptop.panel.hotkey = 236
        assert "MODIFY" in watcher.stdout.read()
    assert backlight.actual_brightness == (0 if writer == "hotkey" else 100)


def test_debians_clients(laptop, backlight):
    run("brightnessctl", "set", "30%")
    assert int(run("brightnessctl", "get").stdout) == backlight.brightness == pytest.approx(0.3 * 62451, abs=1)
    dim = laptop.panel.pwm
    run("light", "-S", "60")
    assert float(run("light", "-G").stdout) == pytest.approx(60, abs=0.01)
    brighter = laptop.panel.pwm
    run("tee", backlight / "brightness", input="62451\n")
    assert dim < brighter < laptop.panel.pwm == 62596
    assert "Invalid argument" in run("tee", backlight / "brightness", input="62452\n", status=1).stderr


@pytest.mark.parametrize("earlier_writes", [0, 20])
def test_a_hardware_error_reaches_the_writer(laptop, backlight, earlier_writes):
    laptop.sweep([*range(100, 100 * earlier_writes, 100), 20000])
    pwm = laptop.panel.pwm
    laptop.panel.write_error = "EIO"
    assert errno_of(write, backlight / "brightness", b"50000") == errno.EIO
    assert (backlight.brightness, backlight.actual_brightness, laptop.panel.pwm) == (20000, 20000, pwm)
    laptop.panel.write_error = "none"
    backlight.brightness = 50000
    assert backlight.actual_brightness == 50000 and laptop.panel.pwm > pwm


def test_a_slow_write_delays_no_reader(boot):
    laptop = boot("acpi")
    laptop.start()
    assert laptop.backlight().brightness != 2
    laptop.panel.clear()
    laptop.panel.write_delay_ms = 3000
    with subprocess.Popen(["sh", "-c", f"echo 2 > {CLASS}/acpi_video0/brightness"]) as writer:
        wait_for(lambda: laptop.backlight().brightness == 2)
        assert laptop.backlight().actual_brightness >= 0 and laptop.served().control.policy == "manual"
        # Ask the panel: the writer lives on for a moment after its write has landed.
        assert laptop.panel.write_count == 0, "the reads were answered only after the write"
    assert (writer.returncode, laptop.panel.raw) == (0, 2)


def test_someone_elses_write_shows(laptop):
    laptop.start(attach=False)
    laptop.backlight().brightness = 62451
    assert (laptop.served().brightness, laptop.served().actual_brightness) == (62451, 62451)
    laptop.backlight().brightness = 236
    assert laptop.served().actual_brightness == 0


def may_write(path, groups=()):
    return run("sh", "-c", f"echo 5 > {path}", uid=NOBODY, groups=groups, status=None).returncode == 0


@pytest.mark.parametrize("attach", [True, False])
def test_who_may_write_follows_the_real_file(laptop, attach):
    daemon = laptop.start(attach=attach)
    real, ours = laptop.backlight() / "brightness", laptop.served() / "brightness"
    others = [laptop.served().control / name for name in ("request", "adjustment", "policy", "screen", "parameters")]
    before = laptop.panel.pwm
    assert not any(may_write(path, [VIDEO]) for path in [real, ours, *others, laptop.served() / "bl_power"])
    assert run("cat", ours, uid=NOBODY).stdout.strip().isdigit()
    assert "not permitted" in run("chmod", "666", ours, uid=NOBODY, status=1).stderr
    assert laptop.panel.pwm == before

    os.chown(real, -1, VIDEO)
    os.chmod(real, 0o664)
    assert (os.stat(ours).st_gid, stat.S_IMODE(os.stat(ours).st_mode)) == (VIDEO, 0o664)
    assert may_write(ours, [VIDEO]) and may_write(others[0], [VIDEO]) and not may_write(ours)
    run("test", "-w", ours, uid=NOBODY, groups=[VIDEO])
    os.chmod(real, 0o640)
    assert not may_write(ours, [VIDEO]) and not may_write(others[0], [VIDEO])

    daemon.stop()
    assert (os.stat(real).st_gid, stat.S_IMODE(os.stat(real).st_mode)) == (VIDEO, 0o640)


def test_a_revoked_right_takes_effect_during_a_tight_loop(laptop):
    laptop.start(attach=False)
    real, ours = laptop.backlight() / "brightness", laptop.served() / "brightness"
    os.chmod(real, 0o666)
    with subprocess.Popen(["sh", "-c", 'while read -r _ <"$0"; do :; done', ours]) as reader:
        try:
            assert may_write(ours)
            os.chmod(real, 0o644)
            assert not may_write(ours)
            assert reader.poll() is None
        finally:
            reader.kill()
