"""Starting, stopping, crashing and starting again."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

import harness_namespaces
from harness import A_SECOND, BACKLIGHTFS, CONFIG, MOUNT, STATE, cli, measurements, our_mounts, run, wait_for
from harness_light import is_dark, stays


def assert_mounts_go_within_a_second():
    wait_for(lambda: not our_mounts(), A_SECOND, "the mounts to go")


def assert_kernels_files_work(laptop):
    assert_mounts_go_within_a_second()
    laptop.backlight().brightness = 236
    assert laptop.panel.pwm == 3309


def daemon_pid():
    return json.loads(cli("status", "--json").stdout)["pid"]


@pytest.mark.parametrize("raw", [0, 100, 31226, 62451])
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_the_light_stays_through_start_and_end(boot, raw, ending):
    laptop = boot(raw=raw)
    before = laptop.panel.pwm
    daemon = laptop.start()
    assert laptop.panel.pwm == before
    assert daemon.stop(ending) == (-ending if ending == signal.SIGKILL else 0)
    assert_mounts_go_within_a_second()
    assert (laptop.panel.pwm, laptop.backlight().brightness) == (before, raw)
    assert daemon.log == ""
    assert_kernels_files_work(laptop)


def test_a_second_start_reads_as_the_first_left_it(laptop):
    daemon = laptop.start()
    laptop.backlight().brightness = 40000
    daemon.stop()
    laptop.panel.clear()
    laptop.start()
    assert laptop.backlight().brightness == pytest.approx(40000, abs=1)
    assert laptop.panel.write_count == 0


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGABRT])
def test_a_crash_frees_a_client_that_was_waiting(laptop, ending):
    daemon = laptop.start()
    laptop.panel.clear()
    # A worker that is in the driver keeps /dev/fuse open, so the daemon's death alone frees nobody.
    laptop.panel.write_delay_ms = 3000
    with subprocess.Popen(["sh", "-c", f"echo 777 > {laptop.backlight() / 'brightness'}"]) as client:
        wait_for(lambda: laptop.backlight().brightness == 777)
        assert stays(client.poll, 0.2) is None
        daemon.process.send_signal(ending)
        # A signal that may dump core ends no thread until all have left their drivers.
        assert client.wait(A_SECOND if ending == signal.SIGKILL else 3 + A_SECOND) != 0
        if ending == signal.SIGKILL:
            assert laptop.panel.write_count == 0, "the client was freed only when the driver returned"
    wait_for(lambda: laptop.panel.write_count == 1, what="the write that was in the driver")
    laptop.panel.write_delay_ms = 0
    daemon.ends_with(-ending)
    assert_kernels_files_work(laptop)


def test_killing_everything_by_name_spares_the_keeper(boot):
    def pkill_would_match(pid):
        return any(b"backlightfs" in Path(f"/proc/{pid}/{file}").read_bytes() for file in ("comm", "cmdline"))

    laptop = boot("linear")
    daemon = laptop.start()
    laptop.served().control.screen = "off"
    wait_for(lambda: is_dark(laptop))
    # A real pkill would reach other tests' daemons. The daemon goes last, or the keeper might get to act first.
    for pid in filter(pkill_would_match, [*harness_namespaces.children(daemon.pid), daemon.pid]):
        os.kill(pid, signal.SIGKILL)
    daemon.ends_with(-signal.SIGKILL)
    wait_for(lambda: not our_mounts() and not is_dark(laptop), A_SECOND, "the recovery")


@pytest.mark.parametrize("cleaner", ["start", "detach"])
def test_what_a_killed_keeper_leaves_is_cleaned_up(laptop, cleaner):
    daemon = laptop.start()
    count = len(our_mounts())
    os.kill(daemon.keeper, signal.SIGKILL)
    daemon.kill()
    with pytest.raises(OSError, match="not connected"):
        laptop.backlight().brightness
    assert "backlightfs detach" in cli("get", status=1).stderr
    if cleaner == "start":
        daemon = laptop.start()
        assert len(our_mounts()) == count
        laptop.backlight().brightness = 0
        assert laptop.panel.pwm == 3309
        daemon.stop()
    else:
        cli("detach")
    assert_kernels_files_work(laptop)


def test_an_end_that_a_test_does_not_expect_fails_it(boot):
    daemon = boot("linear").start()
    os.kill(daemon.pid, signal.SIGKILL)
    wait_for(lambda: not daemon.running)
    with pytest.raises(AssertionError, match="ended unexpectedly"):
        daemon.close()
    daemon.ends_with(-signal.SIGKILL)


def test_a_start_right_after_a_kill_keeps_its_mounts(laptop):
    daemon = laptop.start()
    count = len(our_mounts())
    for _ in range(5):
        daemon.kill()
        daemon = laptop.start()
        assert len(our_mounts()) == count
    assert stays(lambda: len(our_mounts()), 1.2) == count


def test_mount_returns_when_ready_and_unmounting_stops_it(laptop, tmp_path):
    folder = tmp_path / "a folder, with\\odd marks"
    assert cli("mount", folder, "--attach").stderr == ""
    pid = daemon_pid()
    laptop.backlight().brightness = 0
    assert laptop.panel.pwm == 3309
    run("umount", folder)
    wait_for(lambda: not harness_namespaces.is_running(pid))
    assert_kernels_files_work(laptop)


def test_a_second_attach_is_refused(laptop, tmp_path):
    laptop.start()
    before = our_mounts()
    assert "already attached" in cli("mount", tmp_path, "--attach", status=1).stderr
    assert "already mounted" in cli("mount", MOUNT, status=1).stderr
    assert our_mounts() == before
    laptop.backlight().brightness = 0
    assert laptop.panel.pwm == 3309


@contextlib.contextmanager
def in_the_keepers_place(laptop):
    """Yields a socket that listens where the next daemon looks for its keeper."""
    daemon = laptop.start()
    keeper = daemon.keeper
    [path] = [path for path in Path("/run/backlightfs-keeper").iterdir() if path.is_socket()]
    daemon.stop()
    wait_for(lambda: not harness_namespaces.is_running(keeper), what="the keeper to end")
    path.unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listening:
        listening.settimeout(30)
        listening.bind(str(path))
        listening.listen()
        yield listening


def test_a_start_outlasts_a_keeper_that_is_slow_to_end(laptop):
    with in_the_keepers_place(laptop) as listening:
        daemon = laptop.start(wait=False)
        with listening.accept()[0]:
            time.sleep(1.2)  # longer than a daemon waits for what is in its way
            listening.close()
    daemon.wait_until_ready()
    laptop.backlight().brightness = 0
    assert laptop.panel.pwm == 3309


def test_a_start_gives_up_on_a_keeper_that_always_hangs_up(laptop):
    with in_the_keepers_place(laptop) as listening:
        daemon = laptop.start(wait=False)
        for _ in range(10):
            listening.accept()[0].close()
        daemon.ends_with(1)
    assert "the keeper does not answer" in daemon.log


def test_of_two_attaches_at_once_one_wins(laptop, tmp_path):
    starts = [subprocess.Popen([BACKLIGHTFS, "mount", tmp_path / name, "--attach"]) for name in "ab"]
    assert sorted(start.wait(30) for start in starts) == [0, 1]
    os.kill(daemon_pid(), signal.SIGTERM)
    assert_kernels_files_work(laptop)


def test_a_mount_beside_an_attached_one_does_not_correct_twice(laptop, tmp_path):
    laptop.start()
    laptop.start(attach=False, folder=tmp_path)
    (tmp_path / "amdgpu_bl0/brightness").write_text("20000")
    assert laptop.backlight().brightness == 20000


def test_a_keeper_rests_when_the_files_that_it_passes_to_were_a_dead_keepers(laptop, tmp_path):
    def rests():
        before = harness_namespaces.wake_ups(second)
        time.sleep(0.3)
        return harness_namespaces.wake_ups(second) - before < 20  # TSan has a timer

    attached = laptop.start()
    [first] = harness_namespaces.keepers()
    beside = laptop.start(attach=False, folder=tmp_path)
    [second] = set(harness_namespaces.keepers()) - {first}
    with open(tmp_path / "amdgpu_bl0/brightness") as held:
        beside.stop()
        assert held.read() == f"{laptop.backlight().brightness}\n"
        os.kill(first, signal.SIGKILL)
        attached.kill()
        cli("detach")
        wait_for(rests)


def test_detach_leaves_the_folder_served(laptop):
    daemon = laptop.start()
    cli("detach")
    assert our_mounts() == [str(MOUNT)]
    wait_for(lambda: not json.loads(cli("status", "--json").stdout)["attached"])
    laptop.served().brightness = 62451
    assert (laptop.backlight().actual_brightness, laptop.panel.pwm) == (62451, 62596)
    daemon.stop()
    cli("detach")


def test_detach_works_on_a_stuck_daemon(laptop):
    laptop.start().process.send_signal(signal.SIGSTOP)
    cli("detach")
    laptop.backlight().brightness = 236
    assert laptop.panel.pwm == 3309


@pytest.mark.parametrize("text, complaint", [
    ("[defaults]\ncurv = 'linear'", "curve"),
    ("[device.amdgpu_bl0]\nraw_range = [70000, 80000]", "raw_range"),
])
def test_a_failed_start_leaves_the_kernels_files_alone(laptop, text, complaint):
    CONFIG.write_text(text)
    before = laptop.panel.pwm
    assert complaint in cli("mount", MOUNT, "--attach", status=2).stderr
    assert (our_mounts(), laptop.panel.pwm) == ([], before)


def test_bad_folders_are_refused(laptop, tmp_path):
    (tmp_path / "file").touch()
    for folder, complaint in [(tmp_path / "file", "not a folder"), (tmp_path / "no/parent", "No such file"),
                              ("/sys/class/backlight", "--attach")]:
        assert complaint in cli("mount", folder, status=2).stderr


@pytest.mark.parametrize("fault", ["full", "read-only"])
def test_a_bad_disk_costs_a_warning(laptop, fault):
    run("mount", "-t", "tmpfs", "-o", "size=4k" if fault == "full" else "ro", "state", STATE)
    if fault == "full":
        (STATE / "filler").write_bytes(bytes(4096))
    laptop.add("sensor")
    daemon = laptop.start()
    wait_for(lambda: laptop.served().control.lux == 100)
    laptop.keyboard.press = "down"
    laptop.backlight().brightness = 0
    assert laptop.panel.pwm == 3309
    wait_for(lambda: "not kept" in daemon.log)
    laptop.backlight().brightness = 5000
    assert daemon.stop() == 0
    assert [("warning" in line) for line in daemon.log.splitlines()] == [True, True]
    assert os.listdir(STATE) == (["filler"] if fault == "full" else [])


def test_damaged_state_is_set_aside(laptop):
    laptop.start().stop()
    [stored] = measurements()
    stored.write_bytes(stored.read_bytes()[:-40])
    assert stored.name in laptop.start().log
    laptop.backlight().brightness = 0
    assert laptop.panel.pwm == 3309
    assert len(measurements()) == 2
