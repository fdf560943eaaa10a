"""External monitors over DDC/CI."""

import fcntl
import grp
import json
import shutil
import time

import pytest

from harness import BACKLIGHTFS, CLASS, CONTROLS, LAPTOPSIM, MOUNT, NOBODY, STATE, cli, run, wait_for
from harness_light import QUICK, control, reload, running, show, status, stays

DP1 = "ddc-DP-1"
GET = "write 37 51 82 01 10 ac"
LONGER_THAN_A_VALUE_IS_TRUSTED = 3.4


def served(laptop, *names):
    wait_for(lambda: all((laptop.backlight(name) / "brightness").exists() for name in names), 20, f"{names}")
    return laptop.backlight(names[0])


def with_monitor(boot, *settings, config=""):
    """The laptop, its monitor, and the monitor's folder in the class."""
    laptop = running(boot, config, "linear", "--add", "monitor", *settings)
    return laptop, laptop.monitor, served(laptop, DP1)


def frames(monitor):
    return [text for _, text in monitor.log("frames")]


def ddc_frames(monitor):
    return [frame for frame in frames(monitor) if frame.split()[1] == "37"]


def sets(monitor):
    return [(ms, int("".join(text.split()[6:8]), 16)) for ms, text in monitor.log("frames") if " 51 84 03 " in text]


def assert_clean(laptop, *monitors):
    assert [monitor.log("violations") for monitor in monitors] == [[]] * len(monitors)
    assert (CONTROLS / "stray_i2c").read_text() == "" and len(laptop.daemons[0].log.splitlines()) <= 4


def test_each_monitor_of_the_dock_is_reached_on_its_own_bus_with_the_exact_frames(boot):
    laptop = running(boot, "", "dock")
    for connector in ["DP-1", "HDMI-A-1", "DP-2"]:
        monitor, light = laptop[connector], served(laptop, f"ddc-{connector}")
        assert (light.brightness, light.actual_brightness, light.max_brightness) == (50, 50, 100)
        run("sh", "-c", f"echo 30 > {light / 'brightness'}")
        assert light.brightness == 30
        wait_for(lambda: len(ddc_frames(monitor)) >= 5, what="the one reading after the first write")
        ours = ddc_frames(monitor)
        assert ours[1].startswith("read 37 6e 88 02 00 10 00 00 64 00 32 f2")
        assert ours[4].startswith("read 37 6e 88 02 00 10 00 00 64 00 1e de")
        assert ([ours[0], *ours[2:4], *ours[5:]], monitor.value) == ([GET, "write 37 51 84 03 10 00 1e b6", GET], 30)
        assert_clean(laptop, monitor)
    assert not (MOUNT / "ddc-DP-3").exists() and frames(laptop["DP-3"]) == []


@pytest.mark.skipif(not shutil.which("brightnessctl"), reason="brightnessctl is not installed")
def test_brightnessctl_reaches_a_monitor(boot):
    laptop, monitor, _ = with_monitor(boot)
    reload(laptop, "[defaults]\nlisted = true")
    wait_for(lambda: run("brightnessctl", "-d", DP1, "set", "30%", status=None).returncode == 0)
    wait_for(lambda: monitor.value == 30)


@pytest.mark.parametrize("top, value, frame", [(100, 50, "00 32 9a"), (500, 499, "01 f3 5a"), (7000, 7000, "1b 58 eb")])
def test_the_slider_is_the_monitors_own_scale(boot, top, value, frame):
    laptop, monitor, light = with_monitor(boot, f"max={top}", "value=7")
    assert (light.max_brightness, light.brightness) == (top, 7)
    light.brightness = value
    wait_for(lambda: f"write 37 51 84 03 10 {frame}" in frames(monitor))
    light.brightness = 0
    wait_for(lambda: monitor.value == 0)


def test_a_burst_sends_only_the_newest_value(boot):
    laptop, monitor, light = with_monitor(boot, "value=0")
    start = time.monotonic()
    for value in range(1, 101):
        light.brightness = value
        assert light.brightness == light.actual_brightness == value
    length = time.monotonic() - start
    wait_for(lambda: monitor.value == 100)
    assert len(sets(monitor)) <= 2 + length / 0.05
    assert_clean(laptop, monitor)


def test_no_fade_and_no_unchanged_value_is_sent(boot):
    laptop, monitor, light = with_monitor(boot, config="[defaults]\nfade_ms = 500")
    for value in [50, 80, 80]:
        light.brightness = value
        wait_for(lambda: monitor.value == value)
    cli("set", "-d", DP1, "10", "--fade", "500")
    wait_for(lambda: monitor.value == 10)
    reload(laptop, "")
    laptop.daemons[0].stop()
    assert [value for _, value in sets(monitor)] == [80, 10]


@pytest.mark.parametrize("fault", ["null_replies=2", "null_replies=5", "zero_replies=2", "bad_checksums=3",
                                   "fail_transfers=2", "doubled_address=1", "no_length_bit=1", "reply_ms=150"])
def test_a_passing_fault_is_ridden_out(boot, fault):
    laptop, monitor, light = with_monitor(boot, fault)
    assert light.brightness == 50
    monitor.fail_transfers = 2
    light.brightness = 30
    wait_for(lambda: monitor.value == 30)
    assert status()["problems"] == []
    assert_clean(laptop, monitor)


@pytest.mark.parametrize("fault", ["unsupported=1", "null_replies=-1", "bad_checksums=-1", "asleep=1"])
def test_a_monitor_that_never_answers_is_named_and_not_pestered(boot, fault):
    laptop = running(boot, "", "linear", "--add", "monitor", fault)
    assert DP1 in wait_for(lambda: status()["problems"], 20)[0]
    assert not (MOUNT / DP1).exists() and frames(laptop.monitor).count(GET) <= 20
    assert_clean(laptop, laptop.monitor)


def test_a_monitor_asleep_at_the_start_appears_when_it_wakes(boot):
    laptop = running(boot, "", "linear", "--add", "monitor", "asleep=1")
    wait_for(lambda: status()["problems"])
    laptop.monitor.asleep = 0
    served(laptop, DP1)
    assert status()["problems"] == []


@pytest.mark.parametrize("read_back", ["stuck", "scaled", "stale"])
def test_nonsense_read_back_does_not_displace_the_value_written(boot, read_back):
    laptop, monitor, light = with_monitor(boot, f"read_back={read_back}")
    assert 0 <= light.brightness <= 100
    light.brightness = 30
    wait_for(lambda: monitor.value == 30)
    assert stays(lambda: (light.brightness, light.actual_brightness, monitor.set_count)) == (30, 30, 1)


def test_a_failed_write_shows_and_is_made_good_when_the_monitor_wakes(boot):
    laptop, monitor, light = with_monitor(boot)
    monitor.asleep = 1
    light.brightness = 20
    wait_for(lambda: "error" in status(DP1))
    assert stays(lambda: (light.brightness, light.actual_brightness), 1.5) == (20, 50)
    assert len(sets(monitor)) <= 16
    monitor.asleep = 0
    wait_for(lambda: (monitor.value, light.actual_brightness) == (20, 20), 20)
    assert "error" not in status(DP1)
    assert_clean(laptop, monitor)


def test_a_monitor_unplugged_in_mid_write_goes_and_comes_back(boot):
    laptop, monitor, light = with_monitor(boot)
    monitor.unplug_on_set = 1
    light.brightness = 20
    wait_for(lambda: not (MOUNT / DP1).exists() and not light.folder.exists())
    monitor.unplug_on_set = 0
    monitor.plugged = 1
    served(laptop, DP1).brightness = 70
    wait_for(lambda: monitor.value == 70)
    assert_clean(laptop, monitor)


def test_raw_range_protects_a_monitor_that_lies_about_its_maximum(boot):
    laptop, monitor, light = with_monitor(boot, "safe_min=1", "safe_max=31", "value=10",
                                          config=f"[device.{DP1}]\nraw_range = [1, 31]")
    for value, raw in [(light.max_brightness, 31), (0, 1)]:
        light.brightness = value
        wait_for(lambda: monitor.value == raw)
    assert monitor.switched_off == 0


@pytest.mark.parametrize("with_daemon", [True, False])
@pytest.mark.parametrize("found", [0, 19])
def test_a_level_below_raw_range_is_the_least_and_a_step_goes_up_from_there(boot, found, with_daemon):
    laptop = boot("desktop", value=found)
    laptop.configure(f"[device.{DP1}]\nraw_range = [20, 80]")
    if with_daemon:
        laptop.start()
        served(laptop, DP1)
    assert cli("get").stdout == "0\n"
    cli("down")
    assert laptop.monitor.set_count == 0
    cli("up")
    assert wait_for(lambda: laptop.monitor.value != found and laptop.monitor.value) == 23


@pytest.mark.parametrize("fault", ["bad_checksums=-1", "null_replies=-1", "no_replies=1"])
def test_a_monitor_that_only_takes_writes_is_served_once_it_is_configured(boot, fault):
    laptop = running(boot, "", "desktop", fault, "max=500")
    monitor = laptop.monitor
    wait_for(lambda: any('route = "ddc"' in problem for problem in status()["problems"]), 20)
    reload(laptop, f'[device.{DP1}]\nroute = "ddc"\nraw_range = [0, 500]')
    assert (served(laptop, DP1).max_brightness, monitor.set_count, status()["problems"]) == (500, 0, [])
    monitor.clear("frames")
    cli("up", status=1)  # from where?
    for request, value in [("100%", 500), ("-10%", 450)]:
        cli("set", request)
        wait_for(lambda: monitor.value == value)
    laptop.daemons[0].stop()
    assert GET not in frames(monitor)
    cli("down", "10")
    assert (monitor.value, monitor.log("violations")) == (400, [])


def test_that_configuration_does_not_blind_a_monitor_that_only_sleeps(boot):
    laptop = running(boot, f'[device.{DP1}]\nroute = "ddc"\nraw_range = [0, 80]', "desktop", "asleep=1", "value=80")
    assert "only takes writes" not in wait_for(lambda: [each for each in status()["problems"] if "respond" in each])[0]
    laptop.monitor.asleep = 0
    light = served(laptop, DP1)
    assert (light.max_brightness, light.brightness) == (100, 100)


def test_the_bus_is_shared_through_flock(boot):
    laptop, monitor, light = with_monitor(boot)
    with open(monitor.node, "rb", buffering=0) as bus:
        wait_for(lambda: fcntl.flock(bus, fcntl.LOCK_EX | fcntl.LOCK_NB) is None)
        light.brightness = 20
        assert stays(lambda: (light.brightness, monitor.set_count)) == (20, 0)
        fcntl.flock(bus, fcntl.LOCK_UN)
        wait_for(lambda: monitor.value == 20)
        wait_for(lambda: fcntl.flock(bus, fcntl.LOCK_EX | fcntl.LOCK_NB) is None)
        assert time.monotonic() * 1000 - sets(monitor)[0][0] >= 50


def test_a_slow_monitor_delays_neither_the_start_nor_any_client(boot):
    laptop = running(boot, "", "linear", "--add", "monitor", "transfer_ms=8000", "--add", "monitor")
    laptop.backlight().brightness = 19200
    quick, light = laptop["DP-2"], served(laptop, "ddc-DP-2")
    assert laptop.panel.raw == 19200 and not (MOUNT / DP1).exists()
    quick.transfer_ms = 3000
    light.brightness = 20
    light.brightness = 21
    laptop.backlight().brightness = 0
    assert (light.actual_brightness, laptop.backlight().actual_brightness) == (21, 0) and quick.value != 21


def test_the_last_write_lands_when_the_daemon_stops(boot):
    laptop, monitor, light = with_monitor(boot)
    light.brightness = 10
    light.brightness = 90
    laptop.daemons[0].stop()
    assert monitor.value == 90


def test_a_monitor_that_was_turned_down_for_off_is_put_back_on_exit(boot):
    laptop, monitor, _ = with_monitor(boot)
    control(laptop, DP1).screen = "off"
    wait_for(lambda: monitor.value == 0)
    laptop.daemons[0].stop()
    assert monitor.value == 50


@pytest.mark.parametrize("with_daemon", [True, False])
def test_set_all(boot, with_daemon):
    laptop = boot("linear", "--add", "monitor", "--add", "monitor", "max=500")
    if with_daemon:
        laptop.start()
        served(laptop, DP1, "ddc-DP-2")
    cli("set", "--all", "100%")
    wait_for(lambda: (laptop.panel.raw, laptop["DP-1"].value, laptop["DP-2"].value) == (19200, 100, 500))


def test_a_monitor_follows_the_room_only_if_told_to_and_without_ramps(boot):
    laptop = running(boot, QUICK.replace("ramp", "#ramp") + f'[device.{DP1}]\npolicy = "adaptive"', "linear",
                     "--add", "monitor", "--add", "monitor", "--add", "sensor")
    wait_for(lambda: laptop["DP-1"].value == 24)
    show(laptop, 5000)
    wait_for(lambda: laptop["DP-1"].value > 50, 20)
    assert laptop["DP-1"].set_count <= 3 and laptop["DP-2"].set_count == 0


def test_an_edid_table_follows_its_monitor_to_any_connector(boot):
    laptop, monitor, _ = with_monitor(boot, "serial=77")
    identity, edid = status(DP1)["edid"], monitor.edid
    monitor.plugged = 0
    reload(laptop, f'[device.desk]\nedid = "{identity}"\nmax_brightness = 10')
    laptop.add("monitor", link="hdmi", edid=edid)
    laptop.add("monitor", name="DP-5", serial=78)
    assert served(laptop, "ddc-HDMI-A-1").max_brightness == 10 and served(laptop, "ddc-DP-5").max_brightness == 100


@pytest.mark.parametrize("identity", ["SIM-1234-SN77", "SIM-1234-SN77__"])
def test_padding_is_no_part_of_a_name_and_what_was_stored_with_it_still_holds(boot, identity):
    laptop = boot("desktop", "serial=77", "read_back=stuck", "model_hex=" + b"View 27\xa0\xff".hex())
    edid = bytes.fromhex(laptop.monitor.edid)[:-1].replace(b"SN77\n ", b"SN77\r\xff").replace(b"\xff ", b"\xff\n", 1)
    laptop.monitor.edid = (edid + bytes([-sum(edid) % 256])).hex()
    laptop.monitor.plugged = 0
    laptop.monitor.plugged = 1
    (STATE / "SIM-1234-SN77__.level.toml").write_text('version = 1\nraw = 30\nboot = ""\n')
    laptop.configure(f'[device.desk]\nedid = "{identity}"\nmax_brightness = 10')
    laptop.start()
    assert (served(laptop, DP1).max_brightness, status(DP1)["model"], status()["unmatched"]) == (10, "View 27", [])
    assert [cli("get", "-d", name).stdout for name in ("view 27", identity, "SIM-1234-SN77__")] == ["3\n"] * 3


@pytest.mark.parametrize("name", [b'../"x\\<&', b"\x1b[2J\xff\x01%s{}"])
def test_an_odd_edid_name_stays_text(boot, name):
    laptop, _, _ = with_monitor(boot, f"model_hex={name.hex()}")
    shown = "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in name)
    assert shown in status(DP1).values()
    assert sorted(path.name for path in MOUNT.iterdir()) == sorted([DP1, laptop.panel.name])
    json.loads(cli("doctor", "--json", status=None).stdout)
    assert "\x1b" not in cli("status").stdout + laptop.daemons[0].log


def test_on_a_desktop_the_keys_of_stepped_move_every_monitor_by_5_points(boot):
    laptop = running(boot, '[defaults]\npolicy = "stepped"', "desktop", "--add", "monitor", "max=500")
    served(laptop, DP1, "ddc-DP-2")
    first, second = laptop["DP-1"], laptop["DP-2"]
    wait_for(lambda: laptop.keyboard.open_count == 1)
    assert (first.set_count, second.set_count) == (0, 0)
    for keys, value in [(["up", "up", "up", "down"], 60), (["down"], 55)]:
        for key in keys:
            laptop.keyboard.press = key
        wait_for(lambda: (first.value, second.value) == (value, 5 * value))
        time.sleep(3.3)  # a value is trusted for 3 s; the next press finds that the monitor followed
    first.value = 97  # with its own buttons
    laptop.keyboard.press = "up"
    wait_for(lambda: (first.value, second.value) == (100, 300))
    assert_clean(laptop, first, second)


def test_beside_a_panel_the_keys_leave_monitors_alone(boot):
    laptop, monitor, light = with_monitor(boot, config='[defaults]\npolicy = "stepped"')
    before, monitors_before = laptop.backlight().brightness, light.brightness
    laptop.keyboard.press = "up"
    wait_for(lambda: laptop.backlight().brightness > before)
    # A key reaches every display at once, and `brightness` shows a step before the monitor has it.
    assert (light.brightness, monitor.set_count) == (monitors_before, 0)


@pytest.mark.parametrize("settings, name", [("link=nouveau", "ddc-HDMI-A-1"), ("link=passive", "ddc-DP-1"),
                                            ("link=unreported gpu=nvidia", "ddc-DP-1"),
                                            ("link=unreported gpu=nvidia count=2", None)])
def test_a_monitor_is_found_where_the_connector_does_not_lead_to_it(boot, settings, name):
    laptop = boot("desktop", *settings.split())
    laptop.start()
    wait_for(lambda: len(status()["displays"]) == (1 if name else 2))
    served(laptop, name or "ddc-" + laptop.monitor.node.removeprefix("/dev/")).brightness = 70
    wait_for(lambda: laptop.monitor.value == 70)
    assert (CONTROLS / "stray_i2c").read_text() == ""


def test_a_monitor_may_be_written_by_the_group_video_and_by_no_other_user(boot):
    _, monitor, light = with_monitor(boot)
    run("tee", light / "brightness", input="20", uid=NOBODY, status=1)
    run("tee", light / "brightness", input="30", uid=NOBODY, groups=[grp.getgrnam("video").gr_gid])
    wait_for(lambda: monitor.value == 30)


def test_a_monitor_can_be_written_in_a_user_namespace_that_lacks_the_group_video():
    file = CLASS / DP1 / "brightness"
    script = (f"mkdir {MOUNT}; {BACKLIGHTFS} mount {MOUNT} --attach; until [ -e {file} ]; do sleep 0.05; done; "
              f"echo 30 >{file} && until grep -qx 30 {CONTROLS}/DP-1/value; do sleep 0.05; done")
    result = run("unshare", "-Ur", LAPTOPSIM, "--laptop", "desktop", "--", "sh", "-c", script, status=None)
    if result.returncode == 77 or result.stderr.startswith("unshare:"):
        pytest.skip(result.stderr)
    assert result.returncode == 0, result.stderr
