"""External monitors over USB HID."""

import json

import pytest

from harness import CONTROLS, MOUNT, Folder, cli, lightness, wait_for
from harness_light import control, reload, status, stays
from harness_usb import END, MONITOR, PERCENT, PERCENT_LAYOUT, assert_reaches, monitors_become, served, sets, with_usb


class TestReports:
    def test_each_model_gets_its_exact_report_and_a_mouse_is_never_opened(self, boot):
        laptop = boot("linear")
        mouse = laptop.add("usb_monitor", model="mouse", vendor="0x05ac", product="0x1114")
        models = {"studio": (60000, "01 60 ea 00 00 00 00", "01 90 01 00 00 00 00"),
                  "xdr": (60000, "01 60 ea 00 00 00 00", "01 90 01 00 00 00 00"),
                  "ultrafine": (54000, "00 f0 d2 00 00 00 00", "00 90 01 00 00 00 00"),
                  "generic": (100, "03 4b 64", "03 4b 00")}
        monitors = {model: laptop.add("usb_monitor", model=model, serial=model) for model in models}
        laptop.start()
        monitors_become(*(f"usb-{model}" for model in models))
        for model, (top, brightest, dimmest) in models.items():
            monitor, light = monitors[model], served(laptop, f"usb-{model}")
            assert (light.max_brightness, status(f"usb-{model}")["route"], sets(monitor)) == (top, "usb", [])
            for value, report in [(top, brightest), (0, dimmest)]:
                light.brightness = value
                wait_for(lambda: monitor.report == report, what=f"{model} to get {report}")
            assert (sets(monitor), monitor.log("violations")) == ([brightest, dimmest], [])
        cli("doctor", status=None)
        assert (mouse.open_count, status()["problems"]) == (0, [])

    def test_a_field_that_straddles_bytes_leaves_its_neighbours_as_the_monitor_has_them(self, boot):
        # Report 5 has an input, which takes no room in the feature; then 3 bits, the brightness in 7, and 6 more.
        # The brightness has its page in its usage, and the size that it needs comes back with a Pop.
        descriptor = (MONITOR + "85 05 15 00 25 64 75 10 95 01 09 03 81 02 75 07 a4 75 03 b1 03 b4 "
                      "0b 10 00 82 00 b1 02 05 82 09 12 25 3f 75 06 b1 02 " + END)
        _, monitor, light = with_usb(boot, descriptor=descriptor, reports="05ffff", field_offset=3, field_size=7,
                                     min=0, max=100, value=37)
        assert (light.brightness, light.max_brightness) == (37, 100)
        light.brightness = 0
        wait_for(lambda: monitor.report == "05 07 fc")
        monitor.report = "05 02 54"
        light.brightness = 100
        wait_for(lambda: monitor.set_count == 2)
        assert monitor.report == "05 22 57"

    def test_a_fine_scale_is_even_in_lightness(self, boot):
        _, monitor, light = with_usb(boot, value=60000)
        levels = []
        for percent in (0, 25, 50, 75, 100):
            light.brightness = 600 * percent
            wait_for(lambda: monitor.set_count == len(levels) + 1)
            levels.append(lightness(monitor.value / 60000))
        steps = [after - before for before, after in zip(levels, levels[1:])]
        assert steps == pytest.approx([(100 - lightness(400 / 60000)) / 4] * 4, abs=4)

    def test_only_the_newest_value_is_sent_with_no_fade_and_the_last_lands_on_exit(self, boot):
        laptop, monitor, light = with_usb(boot, "[defaults]\nfade_ms = 500", model="generic", value=0)
        cli("set", "-d", "usb-A1", "90", "--fade", "500")
        wait_for(lambda: monitor.value == 90)
        assert sets(monitor) == ["03 4b 5a"]
        monitor.transfer_ms = 1000
        for value in range(1, 31):
            light.brightness = value
            assert light.brightness == light.actual_brightness == value
        monitor.transfer_ms = 0
        wait_for(lambda: monitor.value == 30)
        assert monitor.set_count <= 4
        monitor.transfer_ms = 30
        light.brightness = 10
        light.brightness = 70
        assert (laptop.daemons[0].stop(), monitor.value) == (0, 70)

    def test_its_buttons_are_seen_before_a_step_and_it_is_never_polled(self, boot):
        laptop, monitor, light = with_usb(boot, model="generic")
        light.brightness = 40
        wait_for(lambda: [text.split()[0] for _, text in monitor.log("frames")][-2:] == ["set", "get"])
        monitor.value = 70
        stays(lambda: (monitor.open_count, monitor.get_count, light.brightness), 3.3)  # a value is trusted for 3 s
        cli("up", "10", "-d", "usb-A1")
        wait_for(lambda: monitor.value == 80)
        control(laptop, "usb-A1").screen = "off"
        wait_for(lambda: monitor.value == 0)
        laptop.daemons[0].stop()
        assert monitor.value == 80

    def test_commands_with_no_daemon(self, boot):
        laptop = boot("linear")
        mouse = laptop.add("usb_monitor", model="mouse")
        monitor = laptop.add("usb_monitor", model="generic", serial="A1", value=20)
        cli("is-usb-monitor", "/sys/class/hidraw/hidraw1")
        for other in ("hidraw0", "hidraw9"):
            assert cli("is-usb-monitor", f"/sys/class/hidraw/{other}", status=None).returncode > 0
        assert monitor.open_count == 0
        assert cli("get", "-d", "usb-A1").stdout == "20\n"
        cli("set", "-d", "usb-A1", "5%+")
        assert monitor.report == "03 4b 19"
        cli("set", "--all", "100%")
        assert (monitor.value, laptop.panel.raw) == (100, 19200)
        light = next(light for light in json.loads(cli("list", "--json").stdout) if light["name"] == "usb-A1")
        assert (light["kind"], light["route"], light["percent"], mouse.open_count) == ("monitor", "usb", 100, 0)


class TestRanges:
    @pytest.mark.parametrize("product, found", [("0x9a40", 14000), ("0x9a63", 400), ("0x9a70", 270)])
    def test_an_ultrafine_has_its_true_range_wherever_it_is_found(self, boot, product, found):
        _, monitor, light = with_usb(boot, model="ultrafine", product=product, value=found)
        assert (light.max_brightness, light.brightness > 0, status("usb-A1")["raw"]) \
            == (54000, found > 400, max(found, 400))
        for slider, value in [(54000, 54000), (0, 400)]:
            light.brightness = slider
            wait_for(lambda: monitor.value == value)
        assert monitor.log("violations") == []

    def test_an_unknown_monitor_that_shows_the_same_fault_keeps_its_range_from_its_dimmest(self, boot):
        laptop = boot("bare")
        monitor = laptop.add("usb_monitor", model="ultrafine", vendor="0x1209", value=14000)
        cli("set", "0%")
        assert 400 <= monitor.value < 600
        cli("set", "100%")
        assert (monitor.value, monitor.log("violations")) == (54000, [])

    @pytest.mark.parametrize("found", [4, 270, 540, 65535])
    def test_an_unknown_monitor_that_does_not_show_it_gets_only_what_it_declares(self, boot, found):
        laptop = boot("bare")
        monitor = laptop.add("usb_monitor", model="ultrafine", vendor="0x1209", min=4, max=540, value=found)
        for percent, value in [("100%", 540), ("0%", 4)]:
            cli("set", percent)
            assert (monitor.value, monitor.log("violations")) == (value, [])

    @pytest.mark.parametrize("with_daemon", [True, False])
    @pytest.mark.parametrize("found", [0, 399])
    def test_a_level_below_the_least_is_the_least_and_a_step_goes_up_from_there(self, boot, found, with_daemon):
        laptop = boot("bare")
        monitor = laptop.add("usb_monitor", serial="A1", value=found)
        if with_daemon:
            laptop.start()
            served(laptop, "usb-A1")
        assert cli("get").stdout == "0\n"
        cli("down")
        assert monitor.set_count == 0
        cli("up")
        wait_for(lambda: 400 < monitor.value < 1500)
        assert (cli("get", "--percent").stdout, monitor.log("violations")) == ("5\n", [])


class TestFaults:
    @pytest.mark.parametrize("fault, on, off", [("error", "EPIPE", "none"), ("short_replies", -1, 0)])
    def test_with_no_good_get_nothing_is_set_until_the_monitor_recovers(self, boot, fault, on, off):
        _, monitor, light = with_usb(boot, model="generic")
        setattr(monitor, fault, on)
        light.brightness = 20
        wait_for(lambda: "error" in status("usb-A1"))
        assert (light.brightness, light.actual_brightness, sets(monitor)) == (20, 50, [])
        setattr(monitor, fault, off)
        wait_for(lambda: monitor.report == "03 4b 14" and "error" not in status("usb-A1"), 20)

    def test_a_silent_monitor_holds_up_nothing_and_a_failing_one_is_named_until_it_answers(self, boot):
        laptop = boot("linear")
        silent = laptop.add("usb_monitor", serial="silent", silent=1)
        failing = laptop.add("usb_monitor", serial="failing", error="EIO")
        sound = laptop.add("usb_monitor", serial="sound")
        laptop.start()
        assert_reaches(laptop, "usb-sound", sound)
        laptop.backlight().brightness = 19200
        assert laptop.panel.raw == 19200 and not (MOUNT / "usb-silent").exists()
        silent.plugged = 0
        wait_for(lambda: any("usb-failing" in problem for problem in status()["problems"]))
        failing.error = "none"
        monitors_become("usb-sound", "usb-failing")
        wait_for(lambda: status()["problems"] == [], what="the one that was unplugged to be forgotten too")

    def test_bad_descriptors_are_never_opened_and_only_a_monitors_is_a_problem(self, boot):
        broken = {"cut short": MONITOR + PERCENT + "27 60 ea",
                  "never closed": MONITOR + PERCENT,
                  "closed twice": MONITOR + PERCENT + END + END,
                  "pop of nothing": MONITOR + "b4 " + PERCENT + END,
                  "oversized": MONITOR + PERCENT + "75 08 " * 2048 + END}
        unusable = {"no bits": MONITOR + PERCENT.replace("75 08", "75 00") + END,
                    "too many bits": MONITOR + PERCENT.replace("75 08", "75 ff") + END,
                    "empty range": MONITOR + PERCENT.replace("15 00", "15 64") + END,
                    "range beyond its bits": MONITOR + PERCENT.replace("25 64", "26 e8 03") + END,
                    "endless report": MONITOR + "77 ff ff ff ff 97 ff ff ff ff b1 03 " + PERCENT + END,
                    "an input": MONITOR + PERCENT.replace("b1 02", "81 02") + END,
                    "a constant": MONITOR + PERCENT.replace("b1 02", "b1 03") + END,
                    "outside the collection": MONITOR + END + " 05 0c 09 01 a1 01 " + PERCENT + END}
        foreign = {"empty": "", "noise": "ff" * 301, "broken keyboard": "05 01 09 06 a1 01 27 00",
                   "huge keyboard": "05 01 09 06 a1 01 " + "75 08 " * 2048 + END,
                   "another collection": "05 0c 09 01 a1 01 " + PERCENT + END}
        laptop, devices = boot("linear"), {}

        def plug(descriptors):
            for name, descriptor in descriptors.items():
                devices[name] = laptop.add("usb_monitor", descriptor=descriptor, **PERCENT_LAYOUT)
        plug(foreign)
        laptop.start()
        assert status()["problems"] == []
        plug(broken)
        wait_for(lambda: len(status()["problems"]) == len(broken), what="a problem for each broken descriptor")
        plug(unusable)
        sound = laptop.add("usb_monitor", serial="sound", descriptor=MONITOR + PERCENT + END, **PERCENT_LAYOUT)
        assert_reaches(laptop, "usb-sound", sound)
        assert [name for name, device in devices.items() if device.open_count] == []
        for device in devices.values():
            device.plugged = 0
        wait_for(lambda: status()["problems"] == [])

    def test_odd_serials_and_titles_stay_text(self, boot):
        laptop = boot("linear")
        serials = {b"../../x y": "usb-______x_y", b"\x1b[2J\xff%s{}": "usb-__2J__s__", b"": "usb-05AC-1114",
                   b"Z" * 63: "usb-" + "Z" * 63}
        monitors = {name: laptop.add("usb_monitor", serial_hex=serial.hex(), title_hex=b'\x1b[2J"\\\xff{}'.hex())
                    for serial, name in serials.items()}
        daemon = laptop.start()
        monitors_become(*monitors)
        for name, monitor in monitors.items():
            assert_reaches(laptop, name, monitor)
        for command in ("status", "doctor", "list"):
            json.loads(cli(command, "--json", status=None, errors="strict").stdout)
            assert "\x1b" not in cli(command, status=None).stdout
        assert "\x1b" not in daemon.log


class TestPlugging:
    def test_unplugged_in_mid_write_it_comes_back_under_its_name_on_another_node(self, boot):
        laptop, monitor, light = with_usb(boot)
        monitor.transfer_ms = 60000
        light.brightness = 100
        wait_for(lambda: monitor.waiting)
        monitor.plugged = 0
        mouse = laptop.add("usb_monitor", model="mouse")
        monitors_become()
        monitor.transfer_ms = 0
        monitor.plugged = 1
        assert (mouse.node, monitor.node) == ("/dev/hidraw0", "/dev/hidraw1")
        served(laptop, "usb-A1").brightness = 60000
        wait_for(lambda: monitor.value == 60000)
        assert (mouse.open_count, status()["problems"]) == (0, [])

    @pytest.mark.parametrize("model", ["mouse", "studio"])
    def test_a_device_that_inherits_the_node_gets_no_write_although_udev_is_late(self, boot, model):
        laptop, monitor, light = with_usb(boot)
        Folder(CONTROLS).hold_uevents = 1
        monitor.plugged = 0
        heir = laptop.add("usb_monitor", model=model, serial="B2")
        assert heir.node == "/dev/hidraw0"
        light.brightness = 60000
        wait_for(lambda: heir.open_count or not light.folder.exists() or "error" in status("usb-A1"))
        assert heir.open_count == 0
        Folder(CONTROLS).hold_uevents = 0
        monitors_become(*(["usb-B2"] if model == "studio" else []))
        assert sets(heir) == []


class TestConnectors:
    def test_each_way_of_matching_a_connector(self, boot):
        laptop = boot("linear")
        pairs = {"DP-1": laptop.add("usb_monitor", model="studio"),
                 "DP-2": laptop.add("usb_monitor", model="ultrafine"),
                 "DP-3": laptop.add("usb_monitor", model="generic"),
                 "DP-4": laptop.add("usb_monitor", model="generic")}
        for monitor in pairs.values():
            laptop.add("monitor", edid=monitor.edid, asleep=1)
        plain = {"vendor": "0x1209", "descriptor": MONITOR + PERCENT + END, **PERCENT_LAYOUT}
        pairs["DP-5"] = laptop.add("usb_monitor", serial="SN77", title="Controls", **plain)
        laptop.add("monitor", serial=77, asleep=1)
        pairs["DP-6"] = laptop.add("usb_monitor", title="Acme View 27 Controls", **plain)
        laptop.add("monitor", model="View 27", asleep=1)
        laptop.start()
        monitors_become(*(f"usb-{connector}" for connector in pairs))
        for connector, monitor in pairs.items():
            assert_reaches(laptop, f"usb-{connector}", monitor)
        assert laptop["DP-1"].log("frames") == laptop["DP-2"].log("frames") == []
        wait_for(lambda: len(laptop["DP-6"].log("frames")) > 3)
        assert stays(lambda: status()["problems"], 1) == []
        cli("set", "-d", "studiodisplay", "0")
        wait_for(lambda: pairs["DP-1"].value == 400)

    @pytest.mark.parametrize("model", ["studio", "ultrafine"])
    def test_twins_are_not_guessed_at_and_their_connectors_are_left_alone(self, boot, model):
        laptop = boot("linear")
        twins = {f"usb-{serial}": laptop.add("usb_monitor", model=model, serial=serial) for serial in ("A1", "B2")}
        pictures = [laptop.add("monitor", edid=twin.edid, asleep=1) for twin in twins.values()]
        laptop.start()
        monitors_become(*twins)
        for name, twin in twins.items():
            assert_reaches(laptop, name, twin)
        assert ([picture.log("frames") for picture in pictures], status()["problems"]) == ([[], []], [])

    def test_a_twin_with_no_usb_link_is_named(self, boot):
        laptop = boot("linear")
        laptop.add("usb_monitor", serial="A1")
        for serial in (1, 2):
            laptop.add("monitor", maker="APP", model="StudioDisplay", serial=serial, asleep=1)
        laptop.start()
        monitors_become("usb-A1")
        [problem] = status()["problems"]
        assert problem.startswith("DP-1, DP-2: only 1 of these") and "data link" in problem

    def test_twins_with_no_serial_are_numbered_and_one_outlasts_the_other(self, boot):
        laptop = boot("linear")
        first, second = (laptop.add("usb_monitor", model="ultrafine", serial="") for _ in range(2))
        laptop.start()
        assert_reaches(laptop, "usb-043E-9A40", first)
        assert_reaches(laptop, "usb-043E-9A40-2", second)
        first.plugged = 0
        wait_for(lambda: cli("set", "0", "-d", "usb-043E-*", status=None) and second.value == 400)
        wait_for(lambda: len(status()["displays"]) == 2)

    def test_a_tiled_monitor_is_one_folder_even_if_its_picture_comes_late(self, boot):
        laptop, monitor, _ = with_usb(boot, model="xdr")
        tiles = [laptop.add("monitor", edid=monitor.edid, asleep=1) for _ in range(2)]
        monitors_become("usb-DP-1")
        assert_reaches(laptop, "usb-DP-1", monitor)
        assert stays(lambda: [tile.log("frames") for tile in tiles]) == [[], []]
        assert status()["problems"] == []

    @pytest.mark.parametrize("table, main", [("ddc-DP-1", "ddc"), ("usb-DP-1", "usb")])
    def test_a_table_for_both_ways_moves_it_by_only_one(self, boot, table, main):
        laptop = boot("linear")
        ways = {"usb": laptop.add("usb_monitor", model="generic")}
        ways["ddc"] = laptop.add("monitor", edid=ways["usb"].edid)
        laptop.start()
        monitors_become("usb-DP-1", "ddc-DP-1")
        reload(laptop, f'[device.{table}]\nedid = "{status(table)["edid"]}"\nfollow = "{laptop.panel.name}"')
        cli("set", "30%")
        wait_for(lambda: ways[main].value == 30)
        cli("up", "10", "--all")
        wait_for(lambda: ways[main].value == 40)
        assert stays(lambda: [way.set_count for name, way in ways.items() if name != main]) == [0]

    def test_beside_ddc_it_has_both_folders_and_all_moves_it_once(self, boot):
        laptop = boot("linear")
        usb = laptop.add("usb_monitor", model="generic")
        ddc, other = laptop.add("monitor", edid=usb.edid), laptop.add("monitor")
        laptop.start()
        monitors_become("usb-DP-1", "ddc-DP-1", "ddc-DP-2")
        assert [display["name"] for display in status()["displays"] if display.get("duplicate")] == ["ddc-DP-1"]
        cli("up", "10", "--all")
        wait_for(lambda: (usb.value, other.value) == (60, 60))
        assert stays(lambda: ddc.set_count) == 0
        served(laptop, "ddc-DP-1").brightness = 30
        wait_for(lambda: ddc.value == 30)
        usb.plugged = 0
        monitors_become("ddc-DP-1", "ddc-DP-2")
        cli("set", "100%", "--all")
        wait_for(lambda: ddc.value == 100)
