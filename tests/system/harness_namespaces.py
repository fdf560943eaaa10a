"""Moves the test's thread into a laptop's namespaces and back, so that plain open() and subprocess see its /sys."""

import contextlib
import ctypes
import os
import re
import signal
from pathlib import Path

CLONE_FS = 0x200
CLONE_NEWNS = 0x20000
CLONE_NEWUSER = 0x10000000
CLONE_NEWNET = 0x40000000
CAP_SYS_ADMIN = 21

_libc = ctypes.CDLL(None, use_errno=True)


def _check(status):
    if status != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def is_privileged():
    capabilities = Path("/proc/self/status").read_text().split("CapEff:")[1].split()[0]
    return os.geteuid() == 0 and bool(int(capabilities, 16) >> CAP_SYS_ADMIN & 1)


def has_other_users():
    return os.geteuid() == 0 and int(Path("/proc/self/uid_map").read_text().split()[2]) > 1


def become_privileged():
    """Makes this process root of a user namespace, if it needs that and may. It must have one thread."""
    user, group = os.geteuid(), os.getegid()
    if is_privileged() and not has_other_users():
        _libc.unshare(CLONE_NEWNS | CLONE_NEWNET)  # as under `unshare -Ur`: it can return only to namespaces it owns
    elif not is_privileged() and _libc.unshare(CLONE_NEWUSER | CLONE_NEWNS | CLONE_NEWNET) == 0:
        os.environ.setdefault("LOGNAME", f"user{user}")  # or pytest would reach for root's temporary folder
        with contextlib.suppress(PermissionError):
            Path("/proc/self/setgroups").write_text("deny")
            Path("/proc/self/uid_map").write_text(f"0 {user} 1")
            Path("/proc/self/gid_map").write_text(f"0 {group} 1")


def _open_namespaces(process):
    return [os.open(f"/proc/{process}/ns/{kind}", os.O_RDONLY) for kind in ("mnt", "net")]


def _enter(namespaces):
    folder = os.getcwd()
    _check(_libc.unshare(CLONE_FS))  # setns refuses a thread that shares its root with others
    for descriptor in namespaces:
        _check(_libc.setns(descriptor, 0))
        os.close(descriptor)
    with contextlib.suppress(OSError):
        os.chdir(folder)


@contextlib.contextmanager
def inside(pid):
    """On leaving, kills what the test started there and left running; laptopsim ends only its own descendants."""
    home = _open_namespaces("thread-self")
    network = os.readlink(f"/proc/{pid}/ns/net")
    spared = {pid, os.getpid(), *children(pid)}
    _enter(_open_namespaces(pid))
    try:
        yield
    finally:
        _enter(home)
        for process in _processes():
            with contextlib.suppress(OSError):
                if process not in spared and os.readlink(f"/proc/{process}/ns/net") == network:
                    os.kill(process, signal.SIGKILL)


def _processes():
    return [int(name) for name in os.listdir("/proc") if name.isdigit()]


def is_running(pid):
    """False for a zombie too."""
    try:
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[0] != b"Z"
    except OSError:
        return False


def child_named(pid, name):
    [child] = [child for child in children(pid) if Path(f"/proc/{child}/comm").read_text().strip() == name]
    return child


def children(pid):
    found = []
    for process in _processes():
        with contextlib.suppress(OSError):
            if int(Path(f"/proc/{process}/stat").read_bytes().rpartition(b")")[2].split()[1]) == pid:
                found.append(process)
    return found


def keepers():
    """Those of this laptop. A keeper outlives the daemon that started it, and so is found by its network."""
    network, found = os.readlink("/proc/thread-self/ns/net"), []
    for process in _processes():
        with contextlib.suppress(OSError):
            if (Path(f"/proc/{process}/comm").read_text() == "blfs-keeper\n"
                    and os.readlink(f"/proc/{process}/ns/net") == network):
                found.append(process)
    return found


def family(pid):
    """The daemon, its helper and the keeper."""
    return sorted({pid, *children(pid), *keepers()})


def wake_ups(pid):
    """Times that any thread of the family went back to sleep."""
    tasks = [task for process in family(pid) for task in Path(f"/proc/{process}/task").iterdir()]
    return sum(int(re.search(r"^voluntary_ctxt_switches:\s+(\d+)", (task / "status").read_text(), re.M)[1])
               for task in tasks)
