"""What the keeper gives a daemon that has been taken over. The test takes the daemon's place on the socket."""

import contextlib
import errno
import os
import random
import socket
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, CONFIG, CONTROLS, MOUNT, our_mounts, run, wait_for
from harness_namespaces import is_running, keepers

VERBS = "hello detach sleep attach notify recover ready leave seen open own pwm-nodes acpi input".split()


def packet(*words):
    return b"".join(os.fsencode(str(word)) + b"\0" for word in words)


class Impostor:
    """It does not serve the tree, so a test that touches that, or a class view, hangs."""

    def __init__(self, laptop, version=1):
        self._laptop = laptop
        daemon = laptop.start()
        self.keeper = daemon.keeper
        [path] = [path for path in Path("/run/backlightfs-keeper").iterdir() if path.is_socket()]
        daemon.stop()
        self.socket = laptop.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
        self.socket.settimeout(10)
        self.socket.connect(str(path))
        theirs, lifeline = os.pipe()
        laptop.callback(os.close, lifeline)
        socket.send_fds(self.socket, [packet("hello", version, MOUNT, CONFIG, 1)], [theirs])
        os.close(theirs)
        self.greeting, _ = self._answer(self.socket)

    def _answer(self, connection):
        data, files, _, _ = socket.recv_fds(connection, 65536, 4)
        for file in files:
            self._laptop.callback(os.close, file)
        return [os.fsdecode(word) for word in data.split(b"\0")[:-1]], files

    def call(self, *words):
        """The answer's words and files. `self.last_socket` takes further requests."""
        self.last_socket, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._laptop.enter_context(self.last_socket).settimeout(10)
        with theirs:
            socket.send_fds(self.socket, [packet(*words)], [theirs.fileno()])
        return self._answer(self.last_socket)

    def opens(self, path, flags=os.O_RDWR):
        (code, *_), files = self.call("open", path, flags)
        assert (code == "0") == bool(files)
        return bool(files)


def test_only_the_buses_of_displays_are_opened(boot):
    laptop = boot("dock")
    keeper = Impostor(laptop)
    titles = {f"/dev/{bus.name}": (bus / "name").read_text() for bus in Path("/sys/class/i2c-dev").iterdir()}
    refused = {node for node in titles if not keeper.opens(node)}
    assert not refused & {laptop[name].node for name in ("DP-1", "HDMI-A-1", "DP-2")}
    assert refused >= {node for node, title in titles.items() if "SMBus" in title or "SMU" in title} != set()


def test_a_hidraw_node_is_opened_only_if_it_is_a_monitors_and_never_for_reading(boot):
    laptop = boot("linear")
    monitor, mouse = laptop.add("usb_monitor", model="studio"), laptop.add("usb_monitor", model="mouse")
    keeper = Impostor(laptop)
    assert not keeper.opens(mouse.node) and mouse.open_count == 0
    _, [file] = keeper.call("open", monitor.node, os.O_RDWR)
    with pytest.raises(OSError) as refused:
        os.read(file, 64)
    assert refused.value.errno == errno.EBADF


def test_only_the_files_of_lights_are_opened(boot):
    laptop = boot("linear")
    lamp = laptop.add("node")
    laptop.configure(f"[device.lamp]\nroute = 'node'\npath = '{lamp.path}'\nraw_range = [1, 50]")
    folder = laptop.backlight().folder.resolve()
    keeper = Impostor(laptop)
    assert keeper.opens(folder / "brightness") and keeper.opens(lamp.path) and keeper.opens(CONFIG, os.O_RDONLY)
    for path in ("/etc/shadow", "/proc/self/mem", "/dev/fuse", laptop.keyboard.node, folder / "uevent", "", "/",
                 folder / "../../uevent", f"{lamp.path}/../../../../../etc/shadow", "/dev/i2c-0/../fuse"):
        assert not keeper.opens(path, os.O_RDONLY) and not keeper.opens(path, os.O_PATH), path
    assert not keeper.opens(CONFIG, os.O_WRONLY) and not keeper.opens(CONFIG, os.O_RDONLY | os.O_TRUNC)
    assert not keeper.opens(folder / "max_brightness", os.O_WRONLY)


def test_no_other_file_is_given_away_or_written_at_the_end(laptop):
    secret = Path("/run/secret")
    secret.write_text("kept")
    secret.chmod(0o600)
    keeper = Impostor(laptop)
    assert keeper.call("own", secret, 5, 5, 0o666)[0][0] != "0"
    keeper.socket.send(packet("recover", secret, "lost", laptop.backlight().folder.resolve() / "brightness", 777))
    keeper.call("leave")
    wait_for(lambda: laptop.panel.raw == 777)
    assert (secret.read_text(), secret.stat().st_uid, secret.stat().st_mode & 0o777) == ("kept", 0, 0o600)


def test_only_a_panels_acpi_methods_are_called(boot):
    laptop = boot("acpi-call")
    path = laptop.panel.acpi_path
    laptop.configure(f"[device.panel]\nroute = 'acpi_call'\nacpi_path = '{path}'")
    keeper = Impostor(laptop)
    laptop.acpi_call.clear("calls")
    for call in (f"{path}._OFF", f"{path}._BCM 5 6", f"{path}._BCM b00", "\\_SB.PCI0._BCM 5", f"{path}._BCM 5\n\\_PTS",
                 f"\\_PTS 5 {path}._BCL", "_BCL", ""):
        assert keeper.call("acpi", call)[0][0] == str(errno.ENODEV), call
    assert keeper.call("acpi", f"{path}._BCM 50")[0][0] == "0"
    assert [text for _, text in laptop.acpi_call.log("calls")] == [f"{path}._BCM 50"]


def test_which_key_was_typed_is_not_told(laptop):
    def told_of(key):
        laptop.keyboard.press = key
        keeper.last_socket.send(packet("drain"))
        words = keeper.last_socket.recv(4096).split(b"\0")
        return words[:6] + words[9:]  # without the ages

    keeper = Impostor(laptop)
    assert keeper.call("input", "/dev/input/event0/../../fuse", 0)[1] == []
    _, [file] = keeper.call("input", laptop.keyboard.node, 0)
    assert os.readlink(f"/proc/self/fd/{file}") == "anon_inode:[eventpoll]"
    assert told_of(30) == told_of(48) == told_of(2) != told_of("up")


def test_a_daemon_of_another_version_gets_a_keeper_of_its_own(laptop):
    keeper = Impostor(laptop, version=2)
    assert keeper.greeting[0] == str(errno.EBUSY)
    wait_for(lambda: not is_running(keeper.keeper) and not our_mounts())


def test_a_daemon_that_is_slow_to_speak_is_not_refused_but_left_to_try_again(laptop):
    keeper = Impostor(laptop)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as silent:
        silent.settimeout(10)
        silent.connect(keeper.socket.getpeername())
        assert silent.recv(4096) == b""


def test_no_other_user_reaches_the_socket(laptop):
    laptop.start()
    assert "Permission denied" in run("ls", "/run/backlightfs-keeper", uid=65520, status=2).stderr


def test_it_cannot_be_run_by_hand():
    assert "backlightfs mount" in run(BUILD / "backlightfs-keeper", stdin=subprocess.DEVNULL, status=2).stderr


@pytest.mark.parametrize("seed", range(int(os.environ.get("BACKLIGHTFS_FUZZ_SEEDS", 2))))
def test_random_requests_harm_nothing(boot, seed):
    laptop, choice = boot("dock"), random.Random(seed)
    folder = laptop.backlight().folder.resolve()
    keeper = Impostor(laptop)
    words = ["", "0", "1", "-1", "15", "true", "9" * 30, str(2 ** 31), "pre", ".", "..", "../..", "/", "a\nb",
             "x" * 5000, "\udcff", laptop.panel.name, folder, folder / "brightness", folder.stat().st_ino, "/dev/i2c-1",
             CONFIG, laptop.keyboard.node, "/dev/input/event99", "\\_SB.X._BCL", "a 1 2 3%\n" * 50]
    verbs = [verb for verb in VERBS if verb != "leave"]
    # The tree is left unserved, as by a daemon that hangs.
    for _ in range(3000):
        data = packet(choice.choice(verbs), *choice.choices(words, k=choice.randrange(7)))
        if choice.random() < 0.2:
            data = data[:choice.randrange(1, len(data) + 1)] + choice.randbytes(choice.randrange(9))
        with contextlib.ExitStack() as stack:
            pair = [stack.enter_context(end) for end in socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)]
            socket.send_fds(keeper.socket, [data], [pair[0].fileno()] * choice.choice([0, 1, 1, 1, 2, 9]))
    assert keeper.opens(folder / "brightness") and keepers() == [keeper.keeper]
    assert all(path.startswith((str(MOUNT), str(folder), "/sys/class/backlight")) for path in our_mounts())
    keeper.socket.send(packet("recover"))
    keeper.call("leave")
    laptop.start()
    laptop.backlight().brightness = 0
    assert laptop.panel.pwm == 3309 and "write" not in (CONTROLS / "stray_i2c").read_text()
