"""`report` on a real sysfs. The host rebuilds the machine from what this leaves, and compares the two."""

import json
from pathlib import Path

from check_4_usb_monitors import GENERIC, generic_monitor
from laptop import NAME, TREE, attached, journal, raw, run, set_slider, stop_service, wait_until

COMMANDS = ["list --json", "doctor --json", "curve"]


def check_a_report_describes_the_kernels_devices(service):
    set_slider(300)
    with generic_monitor().plugged_in():
        wait_until((TREE / GENERIC).exists)
        run("systemctl reload backlightfs")
        wait_until(lambda: "configuration reloaded" in journal("-t backlightfs"))
        text = run("backlightfs report")
        report, users = json.loads(text), json.loads(run("backlightfs report", "outsider"))
        assert attached() and raw() == 4
        for each in (report, users):
            [path] = each["backlights"]
            assert (each["files"][f"{path}/max_brightness"], each["files"][f"{path}/brightness"]["text"]) == ("9", "4")
        assert report["missing"] == [] and any(NAME in what for what in users["missing"])
        assert any(line.endswith("configuration reloaded") for line in report["log"])
        assert "GEN_7" not in text and "GEN-7" not in text
        stop_service()
        said = {command: run(f"backlightfs {command}").replace(GENERIC, "usb-SERIAL") for command in COMMANDS}
    kept = Path("/io/keep/check_a_report_describes_the_kernels_devices")
    kept.with_suffix(".report").write_text(text)
    kept.with_suffix(".said").write_text(json.dumps(said))
