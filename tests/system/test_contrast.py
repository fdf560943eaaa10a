"""`contrast_below_percent`: darker than a monitor's least brightness."""

import os
import time
from pathlib import Path

import pytest

from harness import CONTROLS, MOUNT, STATE, cli, end_keepers, record_file, run, wait_for
from harness_light import reload, status
from test_keeper import Impostor, packet
from test_monitors import DP1, LONGER_THAN_A_VALUE_IS_TRUSTED, ddc_frames, served, with_monitor


def part(percent=20, more=""):
    return f"[device.{DP1}]\ncontrast_below_percent = {percent}\n{more}\n"


def shows(monitor, value, contrast):
    wait_for(lambda: (monitor.value, monitor.contrast) == (value, contrast), what=f"{value}, contrast {contrast}")


def features(monitor, opcode):
    """Of each Get (01) or Set (03)."""
    return [words[5] for words in map(str.split, ddc_frames(monitor)) if words[0] == "write" and words[4] == opcode]


def recorded(text):
    wait_for(lambda: text in record_file(DP1).read_text(), what=f"{text} in the record")


def forgotten():
    wait_for(lambda: "[contrast]" not in record_file(DP1).read_text(), what="the record to lose its contrast")


def lowered(boot, *settings):
    """A monitor whose contrast of 75 is at 25, and has been read there."""
    laptop, monitor, light = with_monitor(boot, *settings, config=part())
    light.brightness = 0
    recorded("own = 75\nsent = 25\nread = 25")
    return laptop, monitor, light


def unplug(monitor):
    monitor.plugged = 0
    wait_for(lambda: not (MOUNT / DP1).exists())


def test_the_slider_only_rises_and_each_change_is_one_write(boot):
    laptop, monitor, light = with_monitor(boot, config=part())
    assert (light.max_brightness, light.brightness, features(monitor, "03")) == (100, 60, [])
    for slider, value, contrast in [(0, 0, 25), (10, 0, 50), (20, 0, 75), (60, 50, 75), (16, 0, 65), (100, 100, 75)]:
        light.brightness = slider
        shows(monitor, value, contrast)
        assert (light.max_brightness, light.brightness, light.actual_brightness) == (100, slider, slider)
    assert features(monitor, "03") == ["10", "12", "12", "12", "10", "10", "12", "12", "10"]
    assert set(features(monitor, "01")) == {"10", "12"} and monitor.log("violations") == []


def test_a_monitors_own_scales_and_range_are_kept_to(boot):
    laptop, monitor, light = with_monitor(boot, "value=20", "max_contrast=255", "contrast=90", "safe_min=1",
                                          "safe_max=31", "reply_ms=70", config=part(50, "raw_range = [1, 31]"))
    light.brightness = 0
    shows(monitor, 1, 30)
    wait_for(lambda: status(DP1)["raw"] == 1)
    assert status(DP1)["own_contrast"] == 90
    laptop.daemons[-1].stop()
    shows(monitor, 1, 90)
    assert not monitor.switched_off and monitor.log("violations") == []


def test_the_key_may_come_change_and_go_while_the_daemon_runs(boot):
    laptop, monitor, light = with_monitor(boot)
    light.brightness = 0
    shows(monitor, 0, 75)
    assert "12" not in features(monitor, "01") + features(monitor, "03")
    reload(laptop, part())
    assert (light.max_brightness, light.brightness) == (100, 20)
    light.brightness = 10
    shows(monitor, 0, 50)
    reload(laptop, part(40))
    assert (light.brightness, light.actual_brightness) == (20, 20)
    reload(laptop, "")
    shows(monitor, 0, 75)
    forgotten()
    assert light.brightness == 0 and features(monitor, "03") == ["10", "12", "12"]


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_it_is_put_back_when_the_daemon_ends_and_a_later_choice_stays(boot, end):
    laptop, monitor, light = lowered(boot)
    getattr(laptop.daemons[-1], end)()
    shows(monitor, 0, 75)
    monitor.contrast = 60
    laptop.start()
    assert served(laptop, DP1).brightness == 20
    forgotten()
    light.brightness = 0
    shows(monitor, 0, 20)
    assert monitor.log("violations") == []


def test_it_is_put_back_after_a_crash_and_a_reboot_that_the_keeper_missed_even_without_the_key(boot):
    laptop, monitor, _ = lowered(boot)
    monitor.asleep = 1
    laptop.daemons[-1].kill_and_wait_for_recovery()
    end_keepers()
    monitor.asleep = 0
    path, this_boot = record_file(DP1), Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    assert monitor.contrast == 25 and this_boot in path.read_text()
    path.write_text(path.read_text().replace(this_boot, "earlier"))
    laptop.configure("")
    laptop.start()
    shows(monitor, 0, 75)
    forgotten()


def test_it_is_put_back_when_the_monitor_next_appears_or_is_hidden(boot):
    laptop, monitor, light = lowered(boot)
    unplug(monitor)
    reload(laptop, "")
    assert monitor.contrast == 25
    monitor.plugged = 1
    shows(monitor, 0, 75)
    reload(laptop, part())
    served(laptop, DP1).brightness = 0
    recorded("read = 25")
    reload(laptop, part(more="hide = true"))
    shows(monitor, 0, 75)
    assert monitor.log("violations") == []


def test_another_monitor_on_the_same_bus_does_not_get_it(boot):
    laptop, monitor, _ = lowered(boot)
    unplug(monitor)
    monitor.edid, monitor.contrast = laptop.add("monitor", serial=77, plugged=0).edid, 25
    monitor.clear("frames")
    monitor.plugged = 1
    served(laptop, DP1)
    laptop.daemons[-1].kill_and_wait_for_recovery()
    end_keepers()
    assert features(monitor, "03") == []


def test_a_monitor_that_forgets_in_a_suspend_is_lowered_again_from_the_same_contrast(boot):
    laptop, monitor, light = lowered(boot)
    cli("sleep-hook", "pre")
    monitor.value, monitor.contrast = 50, 75
    cli("sleep-hook", "post")
    shows(monitor, 0, 25)
    light.brightness = 60
    shows(monitor, 50, 75)


def test_the_buttons_of_contrast_and_of_brightness_both_end_the_lowering(boot):
    laptop, first, _ = lowered(boot, "--add", "monitor", "serial=77")
    second = laptop["DP-2"]
    reload(laptop, "[defaults]\ncontrast_below_percent = 20")
    served(laptop, "ddc-DP-2").brightness = 0
    shows(second, 0, 25)
    time.sleep(LONGER_THAN_A_VALUE_IS_TRUSTED + 0.6)
    first.contrast, second.value = 60, 50
    for name in (DP1, "ddc-DP-2"):
        cli("save", "-d", name)
    shows(second, 50, 75)
    wait_for(lambda: (served(laptop, DP1).brightness, served(laptop, "ddc-DP-2").brightness) == (20, 60))
    laptop.daemons[-1].stop()
    assert (first.value, first.contrast) == (0, 60)


def test_a_monitor_without_contrast_keeps_its_whole_slider(boot):
    laptop, monitor, light = with_monitor(boot, "max_contrast=0", config=part())
    assert light.brightness == 50 and "no effect" in status(DP1)["remark"]
    light.brightness = 10
    wait_for(lambda: monitor.value == 10)
    assert features(monitor, "03") == ["10"] and monitor.log("violations") == []
    monitor.max_contrast, monitor.contrast = 100, 75
    reload(laptop, part(50))
    wait_for(lambda: light.brightness == 55)


def test_it_is_put_back_once_a_silent_monitor_answers(boot):
    laptop, monitor, light = lowered(boot)
    monitor.asleep = 1
    light.brightness = 60
    wait_for(lambda: "error" in status(DP1))
    monitor.asleep = 0
    shows(monitor, 50, 75)
    wait_for(lambda: "error" not in status(DP1) and light.actual_brightness == 60)


def test_it_is_not_lowered_until_the_users_is_on_the_disk(boot):
    laptop, monitor, light = with_monitor(boot, config=part())
    record_file(DP1)
    run("mount", "--bind", "-o", "ro", STATE, STATE)
    light.brightness = 0
    wait_for(lambda: "cannot be saved" in status(DP1).get("error", ""))
    assert (monitor.value, monitor.contrast) == (0, 75)
    run("umount", "-l", STATE)
    shows(monitor, 0, 25)


def test_with_no_daemon_a_value_means_the_same_but_the_contrast_is_the_users(boot):
    laptop, monitor, _ = lowered(boot)
    laptop.daemons[-1].kill_and_wait_for_recovery()
    end_keepers()
    monitor.contrast = 25  # as if the keeper's write had been lost
    cli("set", "60%", "-d", DP1)
    assert (monitor.value, monitor.contrast, cli("get", "-d", DP1).stdout) == (50, 75, "60\n")
    forgotten()
    assert "only the daemon" in cli("set", "5%", "-d", DP1).stderr
    assert (monitor.value, monitor.contrast, monitor.log("violations")) == (0, 75, [])


def test_the_keeper_sends_only_a_contrast_and_only_on_a_displays_bus(boot):
    laptop = boot("linear", "--add", "monitor")
    monitor, keeper = laptop.monitor, Impostor(laptop)
    others = [f"/dev/{bus.name}" for bus in Path("/sys/class/i2c-dev").iterdir() if "SM" in (bus / "name").read_text()]
    monitor.clear("frames")
    writes = [(f"{bus}/contrast", 40) for bus in [*others, f"{monitor.node}/../{os.path.basename(others[0])}"]]
    writes += [(f"{monitor.node}/contrast", text) for text in ("65576", "0", 40)]
    keeper.socket.send(packet("recover", *sum(writes, ())))
    keeper.call("leave")
    shows(monitor, 50, 40)
    assert ddc_frames(monitor) == ["write 37 51 84 03 12 00 28 82"] and (CONTROLS / "stray_i2c").read_text() == ""
