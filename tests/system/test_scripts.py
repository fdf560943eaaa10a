"""Scripts that were written for the bare kernel give the same results with the daemon, whatever is plugged in."""

import os
import time

import pytest

from harness import CLASS, MOUNT, cli, repeats, run, wait_for
from harness_light import reload, running

START = 9000

# `heard ACTION OPTION...` prints the first event that inotifywait gets for ACTION.
PRELUDE = f"""C={CLASS}
heard() {{
  exec 3< <(inotifywait -t 5 --format '%e %f' "${{@:2}}" 2>&1)
  while read -r line <&3 && [[ $line != *established* ]]; do :; done
  eval "$1" >/dev/null
  grep . <&3
}}
"""

FIND = [
    "ls $C",
    "ls $C | head -1",
    "ls -r $C | head -1",
    "ls -U $C | tail -1",
    "ls -A $C | wc -l",
    "echo $C/*",
    "basename $C/*",
    "cd $C/* && pwd -P",
    "cd $C && cat */type",
    "for each in $C/*/; do echo $each; done",
    "set -- $C/*/brightness; echo $#",
    "find $C -mindepth 1 -maxdepth 1 -printf '%f %y\\n'",
    "find $C -type l",
    "find $C/*/ -maxdepth 1 -name '*brightness' | sort",
    "find /sys/devices -path '*backlight*' -name max_brightness",
    "readlink -f $C/*",
    "realpath $C/*/device",
    "[ -d $C/* ] && [ -w $C/*/brightness ] && [ -f $C/*/max_brightness ]",
    "grep -lx raw $C/*/type",
    "/usr/bin/python3 -c \"import os; [name] = os.listdir('$C'); print(name)\"",
    "brightnessctl --list --machine-readable --class=backlight",
    "light -L | grep backlight/",
]
READ = [
    "cat $C/*/brightness",
    "cat $C/*/max_brightness $C/*/bl_power",
    "echo $(<$C/*/brightness)",
    "read -r value <$C/*/brightness && echo $value",
    'cat "$C/$(ls $C)/max_brightness"',
    "echo $(($(cat $C/*/brightness) * 100 / $(cat $C/*/max_brightness)))",
    "paste $C/*/{brightness,max_brightness} | awk '{print int($1 * 100 / $2)}'",
    "grep . $C/*/brightness",
    "dd if=$(echo $C/*/brightness) bs=1 status=none",
    "stat -c '%s %a %U %F' $C/*/brightness",
    "brightnessctl --machine-readable",
    "light -G",
]
SET = [
    "echo 12000 >$C/*/brightness",
    "printf 5000 >>$C/*/brightness",
    "echo 12000 | tee $C/*/brightness",
    "sh -c 'echo 0x3000 >'$(echo $C/*)/brightness",
    "cat $C/*/max_brightness >$C/*/brightness",
    "cp $C/*/max_brightness $C/*/brightness",
    "echo $(($(cat $C/*/brightness) - 3000)) >$C/*/brightness",
    "echo 5000 >$C/$(ls $C | head -1)/brightness",
    "for each in $C/*; do echo $(($(<$each/max_brightness) * 9 / 10)) >$each/brightness; done",
    "cd $C/* && echo 15000 >brightness",
    "exec 3>$C/*/brightness; for value in 8000 6000 4000; do echo $value >&3; done",
    "find -L $C -maxdepth 2 -name brightness 2>/dev/null | xargs -I{} sh -c 'echo 5000 >{}'",
    "! echo 9999999 >$C/*/brightness",
    "echo 4 >$C/*/bl_power && cat $C/*/bl_power && echo 0 >$C/*/bl_power",
    "brightnessctl --quiet set 90%",
    "brightnessctl --quiet --class=backlight --device='*' set 5%-",
    "light -A 20",
]
WATCH = [
    "heard 'echo 12000 >$C/*/brightness' -e modify $C/*/brightness",
    "heard 'echo 12000 >$C/*/brightness' -e close_write $C/*/brightness",
    "heard 'echo 12000 >$C/*/brightness' -e close_write $C/*/",
    "heard 'brightnessctl set 90%' -e modify --include '/brightness' $C/*/",
    "heard 'backlightfs set 12000' -e close_write $C/*/",
    "heard 'cat $C/*/max_brightness' -e access --include max_ $C/*/",
]


def outcomes(laptop):
    """For each script: its output, the value that it leaves, and the way that the light went."""
    seen = {}
    for script in FIND + READ + SET + WATCH:
        laptop.backlight().brightness = START
        before = laptop.panel.pwm
        if script in WATCH:
            time.sleep(0.35)  # The events of that write must not be taken for the script's.
        output = run("bash", "-c", PRELUDE + script).stdout
        after = laptop.panel.pwm
        # Without a daemon, the command applies the curve itself.
        value = None if "backlightfs" in script else laptop.backlight().brightness
        seen[script] = output, value, None if value is None else (after > before) - (after < before)
    return seen


@pytest.mark.parametrize("model", ["linear", *repeats("g2")])
def test_scripts_differ_only_by_the_curve(boot, model):
    laptop = boot(model)
    bare = outcomes(laptop)
    assert sum(way in (-1, 1) for _, _, way in bare.values()) >= len(SET) - 2
    daemon = laptop.start()
    assert outcomes(laptop) == bare

    monitors = [laptop.add("monitor"), laptop.add("monitor", name="HDMI-A-1", link="hdmi"), laptop.add("usb_monitor")]
    wait_for(lambda: len(os.listdir(MOUNT)) == 4 and (CLASS / "ddc-DP-1").exists(), what="the monitors")
    assert outcomes(laptop) == bare
    daemon.stop()
    assert outcomes(laptop) == bare
    assert [monitor.set_count for monitor in monitors] == [0, 0, 0]


def test_a_monitor_that_is_not_listed_opens_by_name(boot):
    laptop = running(boot, "", "linear", "--add", "monitor")
    wait_for((CLASS / "ddc-DP-1").exists)
    laptop.backlight("ddc-DP-1").brightness = 30
    wait_for(lambda: laptop.monitor.value == 30)
    assert (os.listdir(CLASS), os.listdir(MOUNT)) == (["intel_backlight"], ["intel_backlight", "ddc-DP-1"])
    assert "ddc-DP-1" in cli("list").stdout


@pytest.mark.parametrize("model", ["two-panels", "touch-bar"])
def test_a_monitor_does_not_change_which_device_comes_first(boot, model):
    laptop = boot(model, "--add", "monitor")
    bare = os.listdir(CLASS)
    laptop.start()
    wait_for((CLASS / "ddc-DP-1").exists)
    assert os.listdir(CLASS) == bare


def test_the_configuration_lists_all_monitors_or_one(boot):
    laptop = running(boot, "[defaults]\nlisted = true", "linear", "--add", "monitor", "--add", "monitor", "name=DP-2")
    wait_for(lambda: os.listdir(CLASS) == ["intel_backlight", "ddc-DP-1", "ddc-DP-2"])
    for config, names in [("[defaults]\nlisted = true\n[device.ddc-DP-1]\nlisted = false", ["ddc-DP-2"]),
                          ("", []), ("[device.ddc-DP-1]\nlisted = true", ["ddc-DP-1"])]:
        reload(laptop, config)
        wait_for(lambda: os.listdir(CLASS) == ["intel_backlight", *names])
    run("brightnessctl", "-d", "ddc-DP-1", "set", "30%")
    wait_for(lambda: laptop.monitor.value == 30)


def test_monitors_are_listed_while_the_kernel_has_no_backlight(boot):
    laptop = running(boot, "", "desktop")
    wait_for(lambda: os.listdir(CLASS) == ["ddc-DP-1"])
    panel = laptop.add("linear")
    assert os.listdir(CLASS) == [panel.name]
    panel.plugged = 0
    wait_for(lambda: os.listdir(CLASS) == ["ddc-DP-1"])
