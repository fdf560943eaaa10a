"""Finding monitors that their connectors do not lead to, or that come with no event."""

import os
import random
import time

import pytest

from harness import CLASS, CONTROLS, cli, wait_for
from harness_light import running, status, stays
from harness_usb import monitors_become
from test_monitors import DP1, GET, frames, served


def with_checksum(block):
    return block[:127] + bytes([-sum(block[:127]) % 256])


SPOILERS = {
    "zeros": lambda block: bytes(128),
    "ones": lambda block: b"\xff" * 128,
    "bad checksum": lambda block: block[:127] + bytes([block[127] ^ 0x55]),
    "no header": lambda block: b"\x12\x34" + block[2:],
    "altered": lambda block: with_checksum(block[:20] + b"\xa5\x3c\x22\x78" + block[24:]),
    "shifted": lambda block: block[5:] + block[:5],
    "noise": lambda block: random.Random(1).randbytes(128),
    "no answer": None,
}


def spoil(monitor, how):
    """Changes what its bus gives. Its connector keeps the true EDID."""
    if SPOILERS[how]:
        monitor.edid = SPOILERS[how](bytes.fromhex(monitor.edid)).hex()
    else:
        monitor.edid_silent = 1


def by_bus(monitor):
    return "ddc-" + monitor.node.removeprefix("/dev/")


def assert_served_as(laptop, monitors):
    """Just these folders are there, and each moves its own monitor."""
    monitors_become(*monitors)
    values = {name: 10 + index for index, name in enumerate(monitors)}
    for name, value in values.items():
        laptop.served(name).brightness = value
    wait_for(lambda: {name: monitor.value for name, monitor in monitors.items()} == values)
    assert [monitor.log("violations") for monitor in monitors.values()] == [[]] * len(monitors)
    assert (CONTROLS / "stray_i2c").read_text() == ""


def writes(monitor):
    return [frame for frame in frames(monitor) if frame.startswith("write")]


class TestDocks:
    @pytest.mark.parametrize("how", SPOILERS)
    @pytest.mark.parametrize("link", ["link=mst", "link=nvidia gpu=nvidia"])
    def test_a_monitor_whose_edid_is_spoilt_is_found_beside_a_sound_one(self, boot, link, how):
        laptop = boot("desktop", *link.split(), "--add", "monitor", *link.split(),
                      "--add", "monitor", "link=empty-port")
        spoil(laptop["DP-1"], how)
        laptop.start()
        assert_served_as(laptop, {DP1: laptop["DP-1"], "ddc-DP-2": laptop["DP-2"]})
        assert (status(DP1)["edid"], status()["problems"]) == ("SIM-1234-SN1000", [])

    def test_what_is_left_of_each_edid_tells_the_monitors_apart(self, boot):
        laptop = boot("desktop", "link=mst", "--add", "monitor", "link=mst", "count=3")
        monitors = {f"ddc-DP-{number}": laptop[f"DP-{number}"] for number in (4, 2, 1, 3)}
        for monitor, how in zip(monitors.values(), ["shifted", "zeros", "no header", "altered"]):
            monitor.plugged = 0
            monitor.plugged = 1  # so that the buses are not in the connectors' order
            spoil(monitor, how)
        laptop.start()
        assert_served_as(laptop, monitors)

    @pytest.mark.parametrize("how", ["zeros", "the first's"])
    def test_monitors_that_nothing_tells_apart_are_named_after_their_buses(self, boot, how):
        laptop = boot("desktop", "link=mst", "count=2")
        monitors = [laptop["DP-1"], laptop["DP-2"]]
        for monitor in monitors:
            monitor.edid = "00" * 128 if how == "zeros" else monitors[0].edid
        laptop.start()
        assert_served_as(laptop, {by_bus(monitor): monitor for monitor in monitors})
        assert status()["problems"] == []

    def test_one_that_shows_nothing_is_named_and_is_found_once_it_is_asked_for(self, boot):
        laptop = running(boot, "", "desktop", "link=nvidia", "gpu=nvidia", "edid_silent=1", "asleep=1")
        assert wait_for(lambda: status()["problems"])[0].startswith("DP-1: no I2C bus")
        assert writes(laptop.monitor) == []
        laptop.monitor.asleep = 0
        wait_for(lambda: cli("set", "30%", status=None).returncode == 0)
        wait_for(lambda: laptop.monitor.value == 30)

    @pytest.mark.parametrize("link", ["link=mst", "link=nvidia gpu=nvidia"])
    def test_the_bus_tells_who_it_is_where_the_connectors_edid_is_the_spoilt_one(self, boot, link):
        laptop = boot("desktop", *link.split())
        laptop.monitor.plugged = 0
        sound = laptop.monitor.edid
        spoil(laptop.monitor, "bad checksum")
        laptop.monitor.plugged = 1
        laptop.monitor.edid = sound
        laptop.start()
        assert_served_as(laptop, {DP1: laptop.monitor})
        assert (status(DP1)["edid"], status()["problems"]) == ("SIM-1234-SN1000", [])

    def test_a_passive_adapter_may_spoil_it_too(self, boot):
        laptop = boot("desktop", "link=passive")
        spoil(laptop.monitor, "zeros")
        laptop.start()
        assert_served_as(laptop, {DP1: laptop.monitor})


class TestTwins:
    @pytest.mark.parametrize("links", ["mst mst", "nvidia nvidia", "unreported unreported", "nvidia unreported",
                                       "hdmi unreported", "dp unreported unreported"])
    def test_each_gets_a_folder_and_an_identity_of_its_own(self, boot, links):
        laptop = boot("bare")
        twins = [laptop.add("monitor", link=link, gpu="nvidia", model="Twin", serial=7) for link in links.split()]
        laptop.start()
        wait_for(lambda: len(status()["displays"]) == len(twins))
        names = [each["name"] for each in status()["displays"]]
        assert_served_as(laptop, dict(zip(names, twins)))
        assert len({status(name)["edid"] for name in names}) == len(twins) and status()["problems"] == []


class TestNvidia:
    def test_no_bus_is_written_that_has_not_shown_a_display(self, boot):
        laptop = boot("linear")
        links = ("unreported", "nouveau", "hdmi")
        others = [laptop.add("monitor", link=link, gpu="nvidia", asleep=1) for link in links]
        for other in others[1:]:
            other.plugged = 0
        # Chips that answer at the EDID's address.
        others[0].edid = random.Random(2).randbytes(256).hex()
        others.append(laptop.add("monitor", link="unreported", gpu="nvidia", asleep=1, edid="00" * 256))
        monitor = laptop.add("monitor", name="DP-8", link="nvidia", gpu="nvidia")
        spoil(monitor, "zeros")
        laptop.start()
        assert_served_as(laptop, {"ddc-DP-8": monitor})
        laptop.daemons[0].stop()
        cli("doctor")
        assert [writes(other) for other in others] == [[]] * 4 and frames(others[0])

    @pytest.mark.parametrize("offset", [0, 1, 128, 250])
    def test_a_plain_read_finds_the_edid_wherever_the_last_read_ended(self, boot, offset):
        laptop = running(boot, "", "desktop", "link=unreported", "gpu=nvidia", f"edid_offset={offset}")
        served(laptop, DP1)
        assert status(DP1)["edid"] == "SIM-1234-SN1000" and writes(laptop.monitor) == [GET]

    def test_a_display_that_may_be_a_panel_is_served_if_it_answers_and_named_if_not(self, boot):
        laptop = running(boot, "", "desktop", "link=unreported", "gpu=nvidia", "model=", "asleep=1")
        assert "gives no name" in wait_for(lambda: status()["problems"])[0]
        laptop.monitor.asleep = 0
        wait_for(lambda: DP1 in cli("list").stdout)


def left_silent(boot, *laptop):
    """A monitor that has just failed its third try, so that the next is 4 s away."""
    laptop = running(boot, "", *laptop, "asleep=1")
    wait_for(lambda: frames(laptop.monitor).count(GET) >= 12, 20)
    time.sleep(0.3)
    laptop.monitor.asleep = 0
    return laptop


class TestSwitchedOnLate:
    @pytest.mark.parametrize("ask", [lambda: cli("get", status=None).stdout == "50\n", lambda: os.listdir(CLASS),
                                     lambda: cli("up", "--all", status=None).returncode == 0],
                             ids=["command", "listing", "step"])
    def test_with_no_other_display_any_request_finds_it(self, boot, ask):
        left_silent(boot, "desktop")
        assert ask()

    @pytest.mark.parametrize("ask", [lambda: cli("get", "-d", "Sim DP-1", status=None).stdout == "50\n",
                                     lambda: DP1 in cli("set", "--all", "9%").stdout + str(status()["displays"]),
                                     lambda: (CLASS / DP1 / "brightness").exists()], ids=["model", "all", "path"])
    def test_beside_a_panel_a_request_that_means_it_does(self, boot, ask):
        left_silent(boot, "linear", "--add", "monitor")
        assert ask()

    def test_the_panels_clients_cause_no_search(self, boot):
        laptop = running(boot, "", "linear", "--add", "monitor", "unsupported=1")
        wait_for(lambda: status()["problems"])

        def use_the_panel():
            os.listdir(CLASS)
            cli("up", "--all")
            cli("set", "40%")
            return frames(laptop.monitor).count(GET)
        assert stays(use_the_panel, 1) <= 2

    def test_a_monitor_that_hangs_is_named_and_holds_up_no_one_for_long(self, boot):
        running(boot, "", "linear", "--add", "monitor", "transfer_ms=6000")
        cli("get", "-d", DP1, status=2, timeout=10)
        assert wait_for(lambda: status()["problems"]) == [f"{DP1} is not served yet: it is slow to answer"]
