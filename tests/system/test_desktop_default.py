"""With no agent, `auto` leaves the panel alone under a desktop that keeps its own copy of the level."""

import contextlib
import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from harness import CLASS, as_user, cli, run, wait_for
from harness_beside import HOME_LUX, learned, percent
from harness_desktop_models import Gnome49, Kde
from harness_light import QUICK, control, lit_room, running, status, stays
from harness_logind import log_in


def install_gnome_shell(keys):
    """Only the list of its keys, from which the daemon tells its version."""
    share = Path("/run/share")
    (share / "glib-2.0/schemas").mkdir(parents=True)
    (share / "glib-2.0/schemas/org.gnome.shell.gschema.xml").write_text("".join(f'<key name="{key}"/>' for key in keys))
    run("mount", "--bind", share, "/usr/share")


def room(boot, config=QUICK, gnome_keys=("toggle-overview", "screen-brightness-up"), **session):
    laptop = boot("linear", "--add", "sensor", f"lux={HOME_LUX}")
    install_gnome_shell(gnome_keys)
    if session:
        log_in(**session)
    laptop.configure(config)
    laptop.start()
    return laptop


def follows_the_room(laptop):
    laptop.sensor.lux = 5
    wait_for(lambda: percent(laptop) < 35, what="the light to follow the room")
    laptop.sensor.lux = 4000
    wait_for(lambda: percent(laptop) > 80, what="the light to follow the room")


@pytest.mark.parametrize("desktop, name, model", [("KDE", "KDE Plasma", Kde), ("gnome", "GNOME", Gnome49)])
def test_the_room_moves_nothing_and_a_key_takes_one_step(boot, desktop, name, model):
    laptop = room(boot, desktop=desktop)
    found = percent(laptop)
    with model(laptop) as shell:
        laptop.sensor.lux = 5
        assert stays(lambda: laptop.panel.write_count, 1) == 0
        shell.key("down")
        wait_for(lambda: found - 6 < percent(laptop) < found, what="one step down")
    assert status()["desktop"] == {"name": name, "in_step": False, "state": "no-agent", "withholds_auto": True,
                                   "remedy": "systemctl --user restart backlightfs-agent"}
    assert learned()["lessons"] == []
    for command in ("status", "doctor"):
        assert "does not follow the room, because" in (text := cli(command).stdout) and "backlightfs-agent" in text


@pytest.mark.parametrize("session", [
    {"desktop": "sway"}, {"desktop": "i3", "kind": "x11"}, {"desktop": "KDE", "kind": "x11"},
    {"desktop": "gnome", "gnome_keys": ["toggle-overview"]}, {"desktop": "KDE", "role": "greeter"},
    {"desktop": "", "kind": "tty", "uid": 54321}], ids=str)
def test_it_follows_the_room_elsewhere(boot, session):
    laptop = room(boot, **session)
    follows_the_room(laptop)
    assert status()["desktop"] is None


def test_a_policy_that_was_asked_for_by_name_runs_all_the_same(boot):
    follows_the_room(room(boot, '[defaults]\npolicy = "learned"\n' + QUICK, desktop="KDE"))
    assert not status()["desktop"]["withholds_auto"]


def test_it_notices_logins_that_come_after_it_and_before_loginds_folders(boot):
    laptop = room(boot)
    assert not Path("/run/systemd").exists()
    for desktop, session, policy in [("plasma", "1", "manual"), ("sway", "2", "learned"), ("gnome", "3", "manual")]:
        log_in(desktop, session=session)
        wait_for(lambda: control(laptop).policy == policy, what=f"{policy} under {desktop}")
    os.unlink("/run/systemd/seats/seat0")
    follows_the_room(laptop)


@pytest.mark.parametrize("program, name, uid", [("gnome-shell", "GNOME", 54322), ("kwin_wayland", "KDE Plasma", 54323)])
def test_a_record_with_no_name_is_told_by_the_users_programs(boot, program, name, uid):
    laptop = room(boot)
    shutil.copy(shutil.which("cat"), f"/run/{program}")
    laptop.enter_context(subprocess.Popen([f"/run/{program}"], stdin=subprocess.PIPE, **as_user(uid)))
    log_in("", uid)
    wait_for(lambda: (status()["desktop"] or {}).get("name") == name)
    log_in("", 54321, session="2")
    wait_for(lambda: status()["desktop"] is None, what="another user's program not to count")


def test_a_login_stops_a_fade_where_it_is(boot):
    laptop = lit_room(boot, QUICK.replace("ramp_fast = 0", "ramp_fast = 0.05").replace("slow = 0", "slow = 0.05"), 4000)
    laptop.sensor.lux = 5
    wait_for(lambda: laptop.backlight().brightness < laptop.backlight().actual_brightness < 18500)
    log_in("KDE")
    wait_for(lambda: control(laptop).policy == "manual")
    assert stays(lambda: percent(laptop)) > 70


@contextlib.contextmanager
def as_plasmas_helper():
    name = Path(f"/proc/self/task/{threading.get_native_id()}/comm")
    before = name.read_text().strip()
    name.write_text("backlighthelper")
    try:
        yield
    finally:
        name.write_text(before)


@pytest.mark.parametrize("model, config", [("linear", "[defaults]\nlisted = true"), ("desktop", "")])
def test_plasmas_helper_neither_finds_nor_sets_a_monitor(boot, model, config):
    laptop = running(boot, config, model, *(["--add", "monitor"] if model == "linear" else []))
    wait_for(lambda: "ddc-DP-1" in os.listdir(CLASS))
    with as_plasmas_helper():
        assert os.listdir(CLASS) == ([laptop.panel.name] if model == "linear" else [])
        laptop.backlight("ddc-DP-1").brightness = 10
    assert laptop.backlight("ddc-DP-1").brightness == 50
    laptop.backlight("ddc-DP-1").brightness = 20
    wait_for(lambda: laptop.monitor.value == 20)
    assert laptop.monitor.set_count == 1
