"""A short seeded run of each fuzzer. BACKLIGHTFS_FUZZ_RUNS and BACKLIGHTFS_FUZZ_SEED make it a long or another one."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FUZZER = ROOT / os.environ.get("BACKLIGHTFS_BUILD_DIR", "build-asan") / "tests/fuzz/fuzz_parsers"
EVERY_KEY = (ROOT / "tests/system/fixtures/every-key.toml").read_bytes()
ATIF = bytes([16, 0, 0, 0, 0, 100, 32, 12, 255, 3, 10, 25, 50, 100, 90, 220])
SEEDS = {
    "android": [b"""<resources><integer-array name="config_autoBrightnessLevels"><item>10</item><item>90</item>
        </integer-array><integer-array name="config_autoBrightnessLcdBacklightValues"><item>5</item><item>40</item>
        <item>255</item></integer-array><array name="config_autoBrightnessDisplayValuesNits"><item>2</item>
        <item>50.5</item><item>300</item></array><array name="config_screenBrightnessNits"><item>1</item>
        <item>400</item></array><integer-array name="config_screenBrightnessBacklight"><item>0</item><item>255</item>
        </integer-array><fraction name="config_autoBrightnessAdjustmentMaxGamma">300%</fraction>
        <integer name="config_autoBrightnessLightSensorRate">@integer/rate</integer><integer name="rate">0x80</integer>
        <item name="config_screenBrightnessDimFloat" format="float" type="dimen">0.05</item></resources>""",
                b"""<displayConfiguration><screenBrightnessMap><point><value>0.1</value><nits>2</nits></point><point>
        <value>1</value><nits>500</nits></point></screenBrightnessMap><autoBrightness><luxToBrightnessMapping><map>
        <point><first>0</first><second>0.2</second></point><point><first>80</first><second>0.9</second></point></map>
        </luxToBrightnessMapping></autoBrightness><highBrightnessMode><transitionPoint>0.6</transitionPoint>
        </highBrightnessMode></displayConfiguration>"""],
    "atif": [ATIF, ATIF.hex(" ").encode(), b"{%s}" % ", ".join(map(hex, ATIF)).encode(),
             b"  [Buffer] Length 10 =\n    0000: %s  // ....\n" % ATIF.hex(" ").upper().encode()],
    "attribute": [b"0x1F\n", b"+010", b"-12.5% 300", b"up", b"[adaptive]\nlux = [0, 9.5]\noutput = [0.1, 1]\n",
                  b"profiles.film.scale = 1.2\n", b"steps = [[80, 63, -1, 400], [100, 80, 100, -1]]", b"gamma = 2.2",
                  b"1h30.5m", b"5%+", b"on_for_ms = 9\nsteps = [[40, -1, 20], [0, 15, -1]]",
                  b'points = [["7:05", 80], ["sunrise+2h", 9], ["sunset-30m", 0]]\nlatitude = 69.6\nlongitude = -18'],
    "bcl": [b"[0x64, 0x32, 0xa, 0x14, 0x14, 0x32, 0x64]", b'[0x64, 0x50, "text", {0x01}, 0x28, 0x0]',
            b"Error: AE_TIME"],
    "config": [EVERY_KEY,
               '[device.a]\ncurve = "points"\npoints = [[10, 5], [90, 80]]\nraw_range = [1, 31]\n'.encode("utf-16"),
               b'[defaults]\ncurve = "gamma"\ngamma = 2.5\nmax_brightness = 7\nzero = "off"\nfloor_percent = 20\n'],
    "ddc": [bytes.fromhex("6E 88 02 00 10 00 00 64 00 32 F2 00"), bytes.fromhex("6E 6E 80 BE")],
    "edid": [bytes.fromhex("00FFFFFFFFFFFF00 10AC").ljust(54, b"\1") + b"\0\0\0\xfc\0Monitor\n     \0\0\0\xff\0AB12\n"],
    "hid": [bytes.fromhex("05 80 09 01 A1 01 " + items) for items in (
        "85 01 05 82 09 10 16 90 01 27 60 EA 00 00 75 20 95 01 B1 42 05 0F 09 50 15 00 26 20 4E 75 10 B1 42 C0",
        "85 02 09 02 75 08 95 80 B2 02 01 85 03 A4 05 82 19 0F 29 12 15 80 25 7F 95 04 B1 02 B4 B1 01 C0",
        "A1 02 A9 01 0B 10 00 82 00 09 11 A9 00 26 FF 03 75 0A 95 01 B1 02 FE 01 F0 00 C0 C0")],
    "keeper": [b"acpi\0\\_SB.PCI0.GFX0.LCD._BCL\0", b"acpi\0\\_SB.LCD._BCM 50\0", b"open\0/dev/i2c-3\x002\0",
               b"open\0/proc/acpi/ibm/brightness\0", b"1\x000\0true\0false\0true\x0012\0-1\0", EVERY_KEY],
    "kernel-text": [b"level:\t\t5\ncommands:\tlevel <level> (<level> is 0-7)\n", b"3 0 10000 ffffffff00000000 fe",
                    b"3 2 0:4 /a\\040b /sys/x rw - fuse.backlightfs backlightfs rw,user_id=0,group_id=0\n"],
    "settings": [rb'[["", "policy", "schedule"], ["a", "schedule.points", "[[\"7:00\", 5]]"], ["b", "follow", "a"]]',
                 rb'[["k", "on_for_ms", "9"], ["a", "hide", "true"], ["", "gamma", null], ["a", "path", "/x"]]',
                 rb'[["", "adaptive.profiles.\"a b\".scale", "1.5"], ["b", "top_percent", "50.5"]]'],
    "state": [*(path.read_bytes() for path in sorted((ROOT / "tests/unit/config/fixtures").rglob("*.toml"))),
              b"version = 1\nraw_ranges = [[10, 20], [300, 300]]\n"],
    "trace": [b"t_ms,kind,value\n0,lux,12.5\n5,user,90\n6,key,up\n7,screen,doze\n8,power,battery\n9,adjustment,-0.5\n",
              b"t_ms,kind,value\n0,lesson,new 5 0.1\n0,held,dim 9 off\n1,lux,7\n2,idle,0\n2,user,9\n3,lid,closed",
              b'Title\r\nT_MS;Kind;Value\r\n0;lux;"1,5"\r\n\r\n1;profile;a\r\n'
              b'2;activity;\r\n3;display;connected\r\n9;end;'],
    "vbt": [b"$VBT".ljust(28, b"\0") + b"\x20\0\0\0BIOS_DATA_BLOCK \xc8\0\x16\0\x24\0"
            b"\x28\1\0\0\x2b\7\0\6\2\0\0\x10\0\0"],
}


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("parser", SEEDS)
def test_fuzz(parser, tmp_path):
    if not FUZZER.exists():
        pytest.skip(f"{FUZZER} is not built; run scripts/build --asan")
    for number, seed in enumerate(SEEDS[parser]):
        (tmp_path / str(number)).write_bytes(seed)
    runs = int(os.environ.get("BACKLIGHTFS_FUZZ_RUNS", 5000))
    result = subprocess.run([FUZZER, f"-seed={os.environ.get('BACKLIGHTFS_FUZZ_SEED', 1)}", f"-runs={runs}",
                             "-timeout=20", "-reload=0", f"-artifact_prefix={tmp_path}/", tmp_path],
                            env={**os.environ, "BACKLIGHTFS_FUZZ": parser, "UBSAN_OPTIONS": "halt_on_error=1"},
                            capture_output=True, text=True, errors="replace")
    assert result.returncode == 0 and f"Done {runs} runs" in result.stderr, result.stderr[-6000:]
