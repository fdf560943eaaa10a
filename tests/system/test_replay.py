"""`backlightfs replay`, through the real binary."""
import random
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from harness import BACKLIGHTFS, reference

HEADER = "t_ms,kind,value\n"
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def run_replay(tmp_path):
    def run(trace, *options, policy="auto", config=""):
        if isinstance(trace, str):
            trace = (HEADER + trace.replace(" ", "\n")).encode()
        (tmp_path / "trace.csv").write_bytes(trace)
        (tmp_path / "config.toml").write_text(f'[defaults]\npolicy = "{policy}"\n{config}\n')
        command = [BACKLIGHTFS, "replay", tmp_path / "trace.csv", "--config", tmp_path / "config.toml", *options]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    return run


@pytest.fixture
def replay(run_replay):
    """Rows go in and come out separated by spaces."""
    def rows(*arguments, **keywords):
        result = run_replay(*arguments, **keywords)
        assert result.returncode == 0, result.stderr
        header, *changes = result.stdout.splitlines()
        assert header == "t_ms,target"
        return " ".join(changes)

    return rows


@pytest.mark.parametrize("policy", ["adaptive", "stepped", "frontlight"])
def test_agrees_with_the_reference_cases(policy):
    command = [sys.executable, reference("tools/check-cases"), BACKLIGHTFS, reference(f"cases/{policy}")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_auto_follows_the_light_with_a_sensor(replay):
    trace = "0,lux,100 20000,lux,800 40000,lux,5 43000,lux,800 60000,user,700 70000,screen,off 80000,screen,on"
    assert replay(trace, "--levels", "1000") == "0,240 24000,600 60000,700 70000,0 80000,700"


@pytest.mark.parametrize("mapping", ["output", "nits"])
def test_adaptive_never_falls_as_lux_rises_whatever_the_user_taught(replay, mapping):
    rng = random.Random(mapping)
    no_hysteresis = "brighten_debounce_ms = 0\ndarken_debounce_ms = 0\n" + "".join(
        f"{quantity}_{direction} = [0]\n" for quantity in ("ambient", "output") for direction in ("brighten", "darken"))
    rises = 0
    for _ in range(40):
        lux = [0, *sorted(rng.sample(range(1, 10000), rng.randint(1, 8)))]
        levels = sorted(rng.uniform(0, 1 if mapping == "output" else 400) for _ in lux)
        table = f"[adaptive]\n{no_hysteresis}lux = {lux}\n{mapping} = {levels}\n"
        if mapping == "nits":
            table += f"panel_nits = [0, 100, 400]\npanel_output = [0, {rng.uniform(0.05, 0.95)}, 1]\n"
        # Rows are 20 s apart, so that both averages have settled before the next.
        rows = []
        for _ in range(rng.randint(1, 4)):
            rows += [f"lux,{rng.choice([*lux, int(10 ** rng.uniform(0, 4.3))])}", f"user,{rng.randint(1, 65535)}"]
        rows += ["lux,0", "lux,0"]
        dark_at = 20000 * (len(rows) - 1)
        rows += [f"lux,{int(1.1 ** step)}" for step in range(110)]
        trace = " ".join(f"{20000 * index},{row}" for index, row in enumerate(rows))

        printed = replay(trace, policy="adaptive", config=table)
        changes = [tuple(map(int, change.split(","))) for change in printed.split()]
        in_the_dark = [target for time, target in changes if time <= dark_at][-1]
        targets = [in_the_dark, *(target for time, target in changes if time > dark_at)]
        assert targets == sorted(targets), f"{table}\n{trace}"
        rises += len(targets) - 1
    assert rises > 400


def test_auto_is_manual_without_one(replay):
    trace = "0,user,80 1,key,up 2,screen,dim 3,screen,doze 4,screen,off 5,screen,on"
    assert replay(trace, "--levels", "100") == "0,80 2,10 3,1 4,0 5,80"


def test_only_the_last_target_of_a_millisecond_is_printed(replay):
    trace = "0,user,80 1,user,60 1,user,70 2,screen,off 2,screen,on 3,user,20"
    assert replay(trace, "--levels", "100") == "0,80 1,70 3,20"


def test_stepped_follows_light_and_power_until_a_key(replay):
    trace = "500,lux,50 1000,lux,900 2000,lux,900 3000,power,battery 4000,key,down 5000,power,ac 6000,lux,0 7000,lux,0"
    assert replay(trace, "--levels", "19200", policy="stepped") == "0,7680 500,11929 2000,19200 3000,11929 4000,10383"


def test_frontlight_goes_off_after_the_last_key(replay):
    trace = "0,lux,100 1000,key,other 4000,activity, 20000,end,"
    assert replay(trace, "--levels", "255", policy="frontlight") == "0,0 1000,255 9000,0"


def test_a_lit_coarse_panel_is_never_level_zero(replay):
    assert replay("0,lux,0", "--levels", "7") == "0,1"


@pytest.mark.parametrize("keys", ["", "sample_ms = 1\nbrighten_debounce_ms = 0\ndarken_debounce_ms = 0",
                                  "brighten_debounce_ms = 20000"])
def test_timers_stop_in_a_gap_of_centuries(replay, keys):
    changes = replay("0,lux,0 50000,lux,100 100000000000000,screen,off", config=f"[adaptive]\n{keys}")
    assert changes.startswith("0,1966 ")
    assert changes.endswith(" 100000000000000,0")


def test_reads_a_spreadsheets_utf16(replay):
    trace = "Office\r\nValue;Kind;T_MS\r\n100,0;Lux;0\r\n\r\n".encode("utf-16")
    assert replay(trace, "--levels", "1000") == "0,240"


def test_bad_input_exits_with_2_and_prints_no_rows(run_replay):
    result = run_replay("0,lux,5 10,lumen,5")
    assert (result.returncode, result.stdout) == (2, "")
    assert 'trace.csv:3: kind "lumen" is not known' in result.stderr


def test_svg_thins_a_long_trace_but_keeps_a_spike(run_replay):
    trace = " ".join(f"{250 * i},lux,{90000 if i == 7777 else 100 + i % 7}" for i in range(20000))
    result = run_replay(trace, "--svg")
    assert len(result.stdout) < 100_000
    picture = ElementTree.fromstring(result.stdout)
    assert {"Lux", "100000", "Output (%)", "Time (min)"} <= {text.text for text in picture.iter(SVG + "text")}
    sensor = max((path.get("d") for path in picture.iter(SVG + "path")), key=len)
    heights = [float(step.partition("V")[2]) for step in sensor.split("H")[1:]]
    assert max(heights) - min(heights) > 100


@pytest.mark.parametrize("trace", ["", "0,lux,0", "0,lux,-5 1,lux,1e300", "999999999999999,lux,1e-300"])
def test_svg_of_a_degenerate_trace_is_well_formed(run_replay, trace):
    result = run_replay(trace, "--svg")
    assert ElementTree.fromstring(result.stdout).tag == SVG + "svg"
    assert "nan" not in result.stdout
