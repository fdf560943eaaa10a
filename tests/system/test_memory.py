"""What is known of a light stays with it when cables, names, the daemon or the boot change."""

import random
import shutil
import time

import pytest

from harness import CLASS, CONFIG, MOUNT, ROOT, STATE, cli, run, wait_for
from harness_lessons import LEARNED, learned, teach
from harness_light import at_rest, control, reload, running, status

LEFT, RIGHT = "DEL-1234-SN111", "DEL-1234-SN222"
TWO_MONITORS = ("--add", "monitor", "name=DP-1", "maker=DEL", "serial=111",
                "--add", "monitor", "name=DP-2", "maker=DEL", "serial=222")
LONGER_THAN_A_SCRIPT = 0.6


def folder_of(edid):
    def name():
        return next((each["name"] for each in status()["displays"] if each.get("edid") == edid), None)
    return wait_for(name, 20, f"a folder for {edid}")


def plug(device, plugged):
    device.plugged = plugged
    wait_for(lambda: (MOUNT / f"ddc-{device.name}/brightness").exists() == plugged, 20, "the cable to be noticed")


def swap_cables(one, other):
    """Each monitor keeps its EDID and its level."""
    for device in (one, other):
        plug(device, False)
    ones, others = (((device / "edid").read_text().strip(), device.value) for device in (one, other))
    (one.edid, one.value), (other.edid, other.value) = others, ones
    for device in (one, other):
        plug(device, True)


def restart(laptop, kill=False):
    if kill:
        laptop.daemons[-1].kill_and_wait_for_recovery()
    else:
        laptop.daemons[-1].stop()
    laptop.start()


def reboot(laptop, tmp_path):
    """As far as a daemon can tell."""
    laptop.daemons[-1].stop()
    boot_id = tmp_path / f"boot{len(laptop.daemons)}"
    boot_id.write_text(boot_id.name)
    run("mount", "--bind", boot_id, "/proc/sys/kernel/random/boot_id")


def is_stored(text):
    return any(text in path.read_text() for path in STATE.glob("*.light.toml"))


@pytest.mark.parametrize("seed", [1, 2])
def test_after_random_events_each_light_is_at_its_level_with_its_lessons(boot, seed):
    """The short form of tests/unit/control/desk_model_test.cpp."""
    laptop = running(boot, f'{LEARNED}[learned]\nbattery_percent = 70\n'
                           '[device.ddc-DP-1]\nfollow = "intel_backlight"\n[device.ddc-DP-2]\nfollow = "ddc-DP-1"',
                     "linear", "--add", "sensor", "--add", "lid", *TWO_MONITORS)
    chance, ports, is_swapped = random.Random(seed), [laptop["DP-1"], laptop["DP-2"]], False

    def levels():
        return laptop.backlight().actual_brightness, *[port.value for port in ports][::-1 if is_swapped else 1]

    wait_for(lambda: control(laptop).lux == 100 and folder_of(LEFT) and folder_of(RIGHT))
    lessons = [(each["lux"], each["output"]) for each in teach(laptop, 11520)]
    for edid, percent, expected in [(LEFT, 70, (11520, 70, 70)), (RIGHT, 55, (11520, 70, 55))]:
        cli("set", f"{percent}%", "-d", edid)
        wait_for(lambda: levels() == expected)
    time.sleep(LONGER_THAN_A_SCRIPT)

    def swap():
        nonlocal is_swapped
        swap_cables(*ports)
        is_swapped = not is_swapped

    def suspend():
        cli("sleep-hook", "pre")
        chance.choice(ports).value = 80
        cli("sleep-hook", "post")
        time.sleep(1)  # for the monitors to be asked

    def present():
        cli("pause")
        cli("set", "100%", "--all")

    def replug():
        port = chance.choice(ports)
        plug(port, False)
        plug(port, True)

    def kill():
        time.sleep(0.1)  # for a save that is under way
        restart(laptop, kill=True)

    events = [lambda: cli("screen", "dim"), lambda: cli("screen", "off"), lambda: setattr(laptop.lid, "closed", 1),
              lambda: setattr(laptop.power, "online", 0), lambda: restart(laptop), kill, swap, suspend, present, replug,
              lambda: reload(laptop, CONFIG.read_text() + "fade_ms = 10")]
    for event in chance.sample(events, len(events)):
        event()
        folder_of(LEFT), folder_of(RIGHT)

    laptop.lid.closed, laptop.power.online = 0, 1
    cli("resume")
    cli("screen", "on")
    wait_for(lambda: levels() == (pytest.approx(11520, abs=100), 70, 55), 20, "every level")
    assert [(each["lux"], each["output"]) for each in learned()["lessons"]] == lessons


def test_a_renumbered_panel_keeps_its_lessons_calibration_table_and_followers(boot):
    laptop = running(boot, f'{LEARNED}[device.amdgpu_bl0]\nmax_brightness = 1000\n'
                           '[device.ddc-DP-1]\nfollow = "amdgpu_bl0"', "sensor", "--add", "monitor")
    cli("calibrate")
    teach(laptop, 800)
    laptop.daemons[-1].stop()
    laptop.panel.plugged = 0
    laptop.add("amdgpu", name="amdgpu_bl1", connector="eDP-1")
    laptop.start()
    panel = status("amdgpu_bl1")
    assert (panel["transfer_origin"], panel["max_brightness"], len(learned()["lessons"])) == ("calibrated", 1000, 1)
    wait_for(lambda: (MOUNT / "ddc-DP-1").exists())
    assert status("ddc-DP-1")["follows"] == "amdgpu_bl1" and status()["unmatched"] == []


def test_saved_levels_and_lessons_go_with_a_monitor_to_its_new_port(boot, tmp_path):
    laptop = running(boot, LEARNED, "linear", "--add", "sensor", *TWO_MONITORS)
    folder_of(LEFT), folder_of(RIGHT)
    laptop.keyboard.press = "other"
    cli("set", "70%", "-d", LEFT)
    wait_for(lambda: learned("-d", LEFT)["lessons"])
    for store in ([], ["--state-dir", tmp_path]):
        cli("save", "-d", LEFT, *store)
    swap_cables(laptop["DP-1"], laptop["DP-2"])
    assert [len(learned("-d", name)["lessons"]) for name in ("DP-1", "DP-2")] == [0, 1]
    cli("pause")
    for store in ([], ["--state-dir", tmp_path]):
        cli("set", "20%", "--all")
        cli("restore", "--all", *store)
        wait_for(lambda: (laptop["DP-1"].value, laptop["DP-2"].value) == (20, 70))


def test_a_usb_twin_keeps_its_folder_when_the_other_leaves(boot):
    twin = ("--add", "usb_monitor", "model=studio", "serial=")
    laptop = running(boot, "", "linear", *twin, *twin)
    wait_for(lambda: (MOUNT / "usb-05AC-1114-2").exists())
    laptop.usb.plugged = 0
    wait_for(lambda: not (MOUNT / "usb-05AC-1114/brightness").exists())
    restart(laptop)
    wait_for(lambda: [each["name"] for each in status()["displays"]] == ["intel_backlight", "usb-05AC-1114-2"])


def test_screen_on_and_resume_reach_the_only_monitor_while_it_is_away(boot):
    laptop = running(boot, "", "desktop")
    wait_for(lambda: (CLASS / "ddc-DP-1").exists())
    for command in ("set 70%", "pause", "screen off"):
        cli(*command.split())
    wait_for(lambda: laptop.monitor.value == 0)
    plug(laptop.monitor, False)
    cli("screen", "on")
    cli("resume")
    plug(laptop.monitor, True)
    wait_for(lambda: laptop.monitor.value == 70)
    assert control(laptop, "ddc-DP-1").pause == "off"


def test_a_level_from_a_pause_that_ended_while_the_monitor_was_away_is_no_new_choice(boot):
    laptop = running(boot, '[defaults]\npolicy = "schedule"\n[schedule]\npoints = [["00:00", 80]]', "desktop")
    wait_for(lambda: laptop.monitor.value == 80)
    cli("pause")
    cli("set", "20%")
    wait_for(lambda: laptop.monitor.value == 20)
    time.sleep(0.5)  # for any save to end
    cli("set", "30%")
    wait_for(lambda: laptop.monitor.value == 30)
    plug(laptop.monitor, False)
    cli("resume")
    plug(laptop.monitor, True)
    wait_for(lambda: laptop.monitor.value == 80)


def test_a_monitor_that_wakes_late_and_has_forgotten_is_set_again(boot):
    laptop = running(boot, "", "desktop")
    wait_for(lambda: (CLASS / "ddc-DP-1").exists())
    cli("set", "25%")
    wait_for(lambda: laptop.monitor.value == 25)
    cli("sleep-hook", "pre")
    laptop.monitor.asleep, laptop.monitor.value = 1, 80
    laptop.monitor.clear("frames")
    cli("sleep-hook", "post")
    wait_for(lambda: laptop.monitor.log("frames"), what="a first try")
    time.sleep(0.5)
    laptop.monitor.asleep = 0
    wait_for(lambda: laptop.monitor.value == 25)


@pytest.mark.parametrize("model", ["linear", "g2"])
def test_a_panel_gets_its_level_back_from_systemd_backlight(boot, tmp_path, model):
    laptop = running(boot, "", model)
    cli("set", "10%")
    at_rest(laptop)
    before = laptop.panel.pwm
    reboot(laptop, tmp_path)
    laptop.backlight().brightness = laptop.backlight().max_brightness // 20
    assert laptop.panel.pwm != before
    laptop.start()
    wait_for(lambda: laptop.panel.pwm == before)


def test_what_is_chosen_at_run_time_lasts_for_the_boot(boot, tmp_path):
    def chosen():
        return control(laptop).policy, control(laptop).curve, "dim_after_ms = 99000" in control(laptop).parameters
    laptop = running(boot)
    usual = chosen()
    control(laptop).policy, control(laptop).curve = "stepped", "square"
    control(laptop).parameters = "dim_after_ms = 99000"
    wait_for(lambda: is_stored("99000"))
    restart(laptop, kill=True)
    assert chosen() == ("stepped", "square", True)
    reboot(laptop, tmp_path)
    laptop.start()
    assert chosen() == usual


@pytest.mark.parametrize("light, unsuitable", [("intel_backlight", "activity"), ("keyboard", "adaptive")])
def test_a_stored_policy_for_another_kind_of_light_is_ignored(boot, light, unsuitable):
    laptop = running(boot, "", "linear", "--add", "keyboard_led")
    usual, raw = cli("policy", "-d", light).stdout, laptop.panel.raw
    cli("policy", "manual", "-d", light)
    laptop.daemons[0].stop()
    [record] = (path for path in STATE.glob("*.light.toml") if 'chosen = "manual"' in path.read_text())
    record.write_text(record.read_text().replace('chosen = "manual"', f'chosen = "{unsuitable}"'))
    daemon = laptop.start()
    assert f"the stored policy {unsuitable} is none for" in daemon.log
    cli("config")
    assert (cli("policy", "-d", light).stdout, laptop.panel.raw) == (usual, raw)


def test_screen_on_comes_back_to_the_same_light_after_a_calibration(boot):
    laptop = running(boot, "", "linear", knots=[(0, 0), (4000, 40000), (19200, 65535)])
    cli("set", "60%")
    cli("calibrate")
    wait_for(lambda: status(laptop.panel.name)["transfer_origin"] == "calibrated")
    at_rest(laptop)
    before = laptop.panel.pwm
    cli("screen", "dim")
    wait_for(lambda: laptop.panel.pwm < before / 2)
    cli("screen", "on")
    wait_for(lambda: laptop.panel.pwm == pytest.approx(before, rel=0.01))


def test_a_refused_command_prints_the_daemons_reason(boot):
    laptop = running(boot)
    assert "more than max_brightness, 19200" in cli("set", 20000, status=2).stderr
    assert "activity is no policy for intel_backlight" in cli("policy", "activity", status=2).stderr
    laptop.panel.fail_writes = 1
    assert "Input/output error" in cli("set", "10%", status=1).stderr


def earlier_state(boot, commit, name="amdgpu_bl0"):
    """A laptop like the one on which that commit's daemon wrote the files."""
    laptop = boot("sensor", *TWO_MONITORS, name=name)
    laptop["DP-2"].value = 255  # above its maximum, so that only the last write tells its level
    shutil.copytree(ROOT / "tests/system/fixtures" / f"state-{commit}", STATE, dirs_exist_ok=True)
    return laptop


@pytest.mark.parametrize("name", ["amdgpu_bl0", "amdgpu_bl1"])
def test_the_state_of_817710d_is_migrated_whole(boot, name):
    laptop = earlier_state(boot, "817710d", name)
    laptop.configure(f'[device.ddc-DP-1]\nfollow = "{name}"' if name == "amdgpu_bl0" else "")
    for _ in ("migrated", "loaded again"):
        laptop.start()
        folder_of(LEFT), folder_of(RIGHT)
        panel = status(name)
        assert (panel["transfer_origin"], panel["paused"]) == ("calibrated", True)
        assert [round(lesson["percent"]) for lesson in learned()["lessons"]] == [80]
        assert status("ddc-DP-1").get("offset_percent", -20) == -20 and status("ddc-DP-2")["percent"] == 35
        cli("set", "10%")
        cli("restore")
        assert cli("get", "--percent").stdout == "80\n"
        laptop.daemons[-1].stop()
    assert is_stored("[adaptive]\nadjustment = 0.25")
    assert {path.name.split(".")[1].split("-")[0] for path in STATE.iterdir()} == {"light", "transfer"}


def test_the_state_of_af31c00_is_migrated_whole(boot):
    laptop = earlier_state(boot, "af31c00")
    taught = (STATE / "amdgpu_bl0.learned.toml").read_text()
    laptop.start()
    assert status("amdgpu_bl0")["transfer_origin"] == "calibrated"
    assert len(learned()["lessons"]) == 1
    laptop.daemons[-1].stop()
    values = [line for line in taught.splitlines() if line.startswith(("adjustment", "lux", "output"))]
    assert len(values) == 3 and all(map(is_stored, values))
