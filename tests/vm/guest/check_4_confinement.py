"""What the daemon can reach, should it be taken over."""

import contextlib
import os
import re
import shlex
from pathlib import Path

from check_4_usb_monitors import generic_monitor
from laptop import TREE, attempt, daemon_pid, keeper_pid, load_module, run, wait_until
from uhid import Device

STATE = Path("/var/lib/backlightfs")
CAPABILITY_SETS = ("CapInh", "CapPrm", "CapEff", "CapBnd", "CapAmb")


def facts(task):
    return {key: value.strip() for key, value in (line.split(":", 1) for line in (task / "status").open())}


def open_files(pid):
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # Closed meanwhile.
            yield os.readlink(link)


def node_of(device):
    return next(f"/dev/{path.parts[-3]}" for path in Path("/sys/class/hidraw").glob("*/device/report_descriptor")
                if path.read_bytes() == device.descriptor)


def check_the_daemon_has_an_account_and_no_privilege(serve):
    serve("")
    processes = Path("/sys/fs/cgroup/system.slice/backlightfs.service/cgroup.procs").read_text().split()
    user, group = run("id -u backlightfs && id -g backlightfs").split()
    assert user != "0"
    for task in [task for pid in processes for task in Path(f"/proc/{pid}/task").iterdir()]:
        its = facts(task)
        assert (set(its["Uid"].split()), its["Groups"], its["Seccomp"], its["NoNewPrivs"]) == ({user}, group, "2", "1")
        assert [int(its[key], 16) for key in CAPABILITY_SETS] == [0] * 5
    assert facts(Path(f"/proc/{keeper_pid()}"))["CapBnd"] == "000000000020000b"
    assert os.readlink(f"/proc/{keeper_pid()}/ns/mnt") == os.readlink("/proc/1/ns/mnt")


def check_it_still_owns_its_state_after_a_reload(service):
    run("systemctl reload backlightfs && backlightfs save")
    assert {path.owner() for path in (STATE, *STATE.iterdir())} == {"backlightfs"}


def check_systemd_rates_the_unit_as_safe():
    verdict = run("systemd-analyze security backlightfs.service | tail -n 1")
    print(verdict)
    assert float(re.search(r": (\d+\.\d)", verdict)[1]) <= 2.0


def check_the_daemon_gets_a_monitor_and_can_open_no_keyboard_bus_or_secret(service):
    keyboard = Device("1209:0002", "KEYS", "0501 0906 A101 0507 1900 2965 1500 2565 7508 9506 8100 C0", b"\0")
    load_module("i2c-stub chip_addr=0x37")
    Path("/run/secret").touch(0o600)
    with keyboard.plugged_in(), generic_monitor().plugged_in() as monitor:
        wait_until((TREE / "usb-GEN_7").exists)
        pid = daemon_pid()
        held = set(open_files(pid))
        assert [path for path in held if re.match("/dev/(input|i2c)", path) or path == node_of(keyboard)] == []
        user, group = (facts(Path(f"/proc/{pid}"))[key].split()[0] for key in ("Uid", "Gid"))
        buses = Path("/dev").glob("i2c-*")
        for path in (node_of(keyboard), node_of(monitor), *buses, "/dev/input/event0", "/run/secret"):
            script = shlex.quote(f": <{path}")
            run(f"sh -c {script}")
            # In its sandbox, and as one who had got out of that.
            for namespace in (pid, 1):
                refusal = attempt(f"nsenter -t {namespace} -m -S {user} -G {group} sh -c {script}").stderr
                assert re.search("cannot open.*(Permission denied|No such file)", refusal)
    assert Path("/sys/class/i2c-dev/i2c-0").exists()
    run("modprobe -r i2c-stub")
