"""import android and import atif."""

import json
import re
import shutil
import tomllib

import pytest

from harness import cli, reference, run

POINTS = [[10, 30], [47, 58], [60, 124], [90, 220]]
REPLY = bytes([108, 0, 0, 0, 0, 100, 50, 17, 250, len(POINTS), *sum(POINTS, [])]).ljust(256, b"\0")
TABLE = {"device": {"amdgpu_bl0": {"min_signal": 17, "max_signal": 250, "luminance_table": POINTS}}}


@pytest.fixture
def convert(tmp_path):
    """convert(KIND, CONTENT) gives the TOML, checked and parsed; with refused=True, the message."""
    def call(kind, content, *options, refused=False):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        result = cli("import", kind, path, *options, status=2 if refused else 0)
        if refused:
            assert result.stdout == ""
            return result.stderr
        cli("check-config", "-", input=result.stdout)
        return tomllib.loads(result.stdout)
    return call


def acpi_call_text(reply):
    return "{" + ", ".join(f"0x{byte:02x}" for byte in reply) + "}"


def dump(row):
    return "".join(row(at, REPLY[at:at + 16]) + "\n" for at in range(0, 48, 16))


ATIF_FORMS = {
    "binary": REPLY,
    "hex": REPLY.hex(" ") + "\n",
    "packed hex": REPLY.hex("\n", -30).upper(),
    "hex in UTF-16": ("# my laptop\r\n" + REPLY.hex(" ")).encode("utf-16"),
    "C array": acpi_call_text(REPLY).replace(" ", "\n"),
    "xxd": dump(lambda at, row: f"{at:08x}: {row.hex(' ', 2)}  l.ab cd"),
    "hexdump": dump(lambda at, row: f"{at:08x}  {row[:8].hex(' ')}  {row[8:].hex(' ')}  |l.ab|") + "*\n00000100\n",
    "acpi_call": acpi_call_text(REPLY) + "\0",
    "acpi_call, cut": acpi_call_text(REPLY)[:255] + "\0",
}


@pytest.mark.parametrize("form", ATIF_FORMS)
def test_every_form_of_an_atif_reply_gives_the_table(convert, form):
    assert convert("atif", ATIF_FORMS[form]) == TABLE


@pytest.mark.parametrize("count, length", [(1, 12), (4, 256)])
def test_atif_from_the_real_acpiexec(convert, tmp_path, count, length):
    if not shutil.which("acpiexec"):
        pytest.skip("acpica-tools is not installed")
    reply = REPLY[:9] + bytes([count]) + REPLY[10:length]
    (tmp_path / "table.asl").write_text(
        'DefinitionBlock("", "DSDT", 2, "A", "B", 1) { Method(ATIF, 2) { Return(Buffer() %s) } }'
        % acpi_call_text(reply).replace(" ", "\n"))
    run("iasl", "table.asl", cwd=tmp_path)

    def execute(method):
        return run("acpiexec", "-b", f"execute {method} 0x10 (03 00 00)", "table.aml", cwd=tmp_path).stdout
    assert convert("atif", execute("ATIF"))["device"]["amdgpu_bl0"]["luminance_table"] == POINTS[:count]
    assert "AE_NOT_FOUND" in convert("atif", execute("NONE"), refused=True)


def test_atif_from_standard_input_for_another_device():
    name = 'odd."name"\\'
    text = cli("import", "atif", "-", "-d", name, input=REPLY.hex()).stdout
    assert tomllib.loads(text) == {"device": {name: TABLE["device"]["amdgpu_bl0"]}}
    assert "must suit a folder" in cli("import", "atif", "-", "-d", "a/b", input=REPLY.hex(), status=2).stderr


@pytest.mark.parametrize("content, cause", [
    ("", "holds no bytes"),
    (bytes([5, 0, 0, 0, 2]), "unsupported"),
    ("Error: AE_NOT_FOUND\0", "AE_NOT_FOUND"),
    (acpi_call_text(REPLY)[:80], "cut short"),
    ("6c 00\n00 zz", ':2: "zz" is not a byte'),
    ("0000: 6c 00\n0010: 00", "is a line missing"),
    pytest.param("00" * 600000, "limit", id="huge"),
])
def test_a_bad_atif_reply_is_refused_with_its_cause(convert, content, cause):
    assert cause in convert("atif", content, refused=True)


def test_the_reference_panels_import(convert):
    panels = json.loads(reference("data/amdgpu/panels.json").read_text())
    assert panels
    for panel in panels:
        table = convert("atif", reference(f"data/amdgpu/{panel['name']}.hex").read_bytes())["device"]["amdgpu_bl0"]
        assert table == {"min_signal": panel["min_signal"], "max_signal": panel["max_signal"],
                         "luminance_table": panel["points"]}


def array(name, *items):
    return f'<array name="config_{name}">{"".join(f"<item>{item}</item>" for item in items)}</array>'


def value(name, text, attributes=""):
    return f'<item type="integer" name="config_{name}" {attributes}>{text}</item>'


@pytest.mark.parametrize("kind, text", [("atif", REPLY.hex(" ")), ("android", "<resources/>")], ids=["atif", "android"])
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_with_no_mark_is_refused_with_the_cause(convert, kind, text, encoding):
    assert "UTF-16 with no byte-order mark" in convert(kind, text.encode(encoding), refused=True)


def resources(*elements):
    return '<?xml version="1.0" encoding="utf-8"?>\n<resources>\n' + "\n".join(elements) + "\n</resources>\n"


LEVELS = array("autoBrightnessLevels", 10, 100)
SIMPLE = LEVELS + array("autoBrightnessLcdBacklightValues", 1, 128, 255)
NITS = array("autoBrightnessDisplayValuesNits", 5, 50.5, 400) + array("screenBrightnessNits", 1, 10, 100, 500)


def test_a_curve_in_nits_without_the_panels_table_assumes_a_panel_unless_there_is_another_curve():
    nits = array("autoBrightnessDisplayValuesNits", 5, 50.5, 400)
    adaptive, said = imported_with_warnings(resources(LEVELS, nits, array("screenBrightnessNits")))
    assert (adaptive["nits"], adaptive["panel_nits"]) == ([5, 50.5, 400], [0, 400]) and "400 nits is assumed" in said
    assert imported_with_warnings(resources(SIMPLE, nits))[0]["output"] == [0, 0.5, 1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_android_resources_as_they_are_really_written(convert, encoding):
    imported = convert("android", resources(
        f"<!-- \N{COPYRIGHT SIGN} {value('lightSensorWarmupTime', 999)} -->",
        '<integer-array name="config_autoBrightnessLevels"> <item> 10 </item> <!-- dusk -->',
        "<item>@integer/config_day</item> </integer-array>",
        value("day", "0x64"),
        value("autoBrightnessLcdBacklightValues", "@*android:array/config_mine"),
        array("mine", 1, 128, 255),
        '<array name="config_autoBrightnessDisplayValuesNits"/>',
        '<fraction name="config_autoBrightnessAdjustmentMaxGamma">250%</fraction>',
        value("autoBrightnessLightSensorRate", 1, 'product="tv"'),
        value("autoBrightnessLightSensorRate", 100, 'product="default"'),
        value("autoBrightnessLightSensorRate", 2, 'product="tablet"'),
        value("autoBrightnessInitialLightSensorRate", 50),
        value("autoBrightnessBrighteningLightDebounce", 1000),
        value("autoBrightnessDarkeningLightDebounce", 2000),
        value("autoBrightnessShortTermModelTimeout", 60000),
        value("autoBrightnessResetAmbientLuxAfterWarmUp", "false"),
        array("ambientThresholdLevels", 50),
        array("ambientBrighteningThresholds", 500, 250),
        array("ambientDarkeningThresholds", 400, 300),
        array("screenBrighteningThresholds", 20),
        array("screenDarkeningThresholds", 30),
        value("brightness_ramp_rate_fast", 255),
        value("brightness_ramp_rate_slow", 128),
        value("screenBrightnessDim", 200),
        value("screenBrightnessDozeFloat", -2, 'format="float"'),
        value("screenBrightnessDoze", 128),
        value("allowAutoBrightnessWhileDozing", "true"),
        value("screenAutoBrightnessDozeScaleFactor", "40%"),
    ).encode(encoding))
    assert imported == {"defaults": {"policy": "adaptive"}, "adaptive": {
        "lux": [0, 10, 100], "output": [0, 0.5, 1], "output_min": 0, "output_max": 1, "max_gamma": 2.5,
        "adjustment": 0, "sample_ms": 100, "initial_sample_ms": 50, "brighten_debounce_ms": 1000,
        "darken_debounce_ms": 2000, "warmup_ms": 0, "reset_lux_on_wake": False, "ambient_levels": [50],
        "ambient_brighten": [0.5, 0.25], "ambient_darken": [0.4, 0.3], "output_levels": [], "output_brighten": [0.02],
        "output_darken": [0.03], "short_term_timeout_ms": 60000, "ramp_fast": 1, "ramp_slow": 0.5, "dim_output": 0.05,
        "doze_output": 0.5, "doze_auto": True, "doze_scale": 0.4}}


def test_the_panel_table_is_cut_to_the_range_of_the_setting(convert):
    adaptive = convert("android", resources(
        SIMPLE, NITS, array("screenBrightnessBacklight", 0, 1, 128, 255),
        value("screenBrightnessSettingMinimumFloat", 0.25), value("screenBrightnessSettingMaximumFloat", 0.75),
    ))["adaptive"]
    assert (adaptive["panel_nits"], adaptive["panel_output"]) == ([55, 100, 300], [0, 0.5, 1])
    assert adaptive["nits"] == [5, 50.5, 400] and "output" not in adaptive


def test_an_unusable_panel_table_leaves_the_simple_curve():
    text = cli("import", "android", "-",
               input=resources(SIMPLE, NITS, array("screenBrightnessBacklight", 1, 2, 3, 200))).stdout
    assert tomllib.loads(text)["adaptive"]["output"] == [0, 0.5, 1]
    assert re.search("# .* must span", text)


@pytest.mark.parametrize("content, cause", [
    ("<resources>\n<a></b>", ":2: not valid XML"),
    ("<manifest/>", '"manifest"'),
    (resources(), "config_autoBrightnessLevels is missing"),
    (resources(LEVELS), "config_autoBrightnessLcdBacklightValues): it is missing"),
    (resources(LEVELS, array("autoBrightnessLcdBacklightValues", 1, 2)), "but have 3 and 2"),
    (resources(array("autoBrightnessLevels", 1, "2,5")), ":3: item 2 of config_autoBrightnessLevels must be a number"),
    (resources(SIMPLE, value("lightSensorWarmupTime", "@integer/other")), "not in this file"),
    (resources(SIMPLE, value("lightSensorWarmupTime", "@integer/config_lightSensorWarmupTime")), "refers to itself"),
    (resources(SIMPLE, value("lightSensorWarmupTime", 5, 'product="tv"')), "only for products"),
    (resources(SIMPLE, value("autoBrightnessLightSensorRate", 0)), "sample_ms must be"),
    (resources("<a>" * 200000 + "</a>" * 200000), "is missing"),
    (resources(" " * 4200000), "limit"),
], ids=lambda text: text[-30:].strip())
def test_a_bad_android_file_is_refused_with_its_cause(convert, content, cause):
    assert cause in convert("android", content, refused=True)


def test_the_reference_devices_import_to_the_figures_of_their_cases(convert):
    cases = list(reference("cases/adaptive").glob("*/config.toml"))
    assert cases
    for case in cases:
        device = case.parent.name.split("-")[0]
        imported = convert("android", reference(f"data/android/{device}.xml").read_bytes())["adaptive"]
        expected = tomllib.loads(re.sub(r"(?m)^.*# set by this case$", "", case.read_text()))["adaptive"]
        for key, figure in expected.items():
            assert imported[key] == pytest.approx(figure, rel=1e-6), (case, key)


def imported_with_warnings(text):
    result = cli("import", "android", "-", input=text)
    return tomllib.loads(result.stdout)["adaptive"], result.stderr


@pytest.mark.parametrize("declared", [True, False])
def test_a_backlight_range_above_255_is_scaled_and_not_clipped(declared):
    top = value("screenBrightnessSettingMaximum", 4095) * declared
    backlights = array("autoBrightnessLcdBacklightValues", 1, 2048, 4095)
    simple, said = imported_with_warnings(resources(LEVELS, backlights, top))
    assert simple["output"] == [0, 0.5, 1] and ("4095 is taken for full" in said) != declared
    physical, _ = imported_with_warnings(resources(LEVELS, NITS, array("screenBrightnessBacklight", 1, 100, 2048, 4095),
                                                   value("screenBrightnessSettingMinimum", 1), top))
    assert physical["panel_nits"] == [1, 10, 100, 500] and physical["panel_output"][2:] == [0.5, 1]


@pytest.mark.parametrize("element, warning", [
    (array("autoBrightnessLcdBacklightValues", 1, 500, 2000) + value("screenBrightnessSettingMaximum", 1023),
     "comes to 1.9"),
    (array("ambientDarkeningThresholds", 1500), "ambientDarkeningThresholds comes to 1.5"),
    (value("screenBrightnessDimFloat", 3), "DimFloat comes to 3"),
    (value("lightSensorWarmupTime", 1) + value("lightSensorWarmupTime", 2, 'product="tv"'), "the default is used")])
def test_what_is_changed_is_said(element, warning):
    assert warning in imported_with_warnings(resources(SIMPLE, element))[1]


def test_an_unused_resource_is_named():
    text = cli("import", "android", "-", input=resources(SIMPLE, value("screenBrightnessDark", 1))).stdout
    assert '# "config_screenBrightnessDark" is not used' in text


def tags(**children):
    return "".join(f"<{name}>{inner}</{name}>" for name, inner in children.items())


def point_list(point, x, y, *pairs):
    return "".join(tags(**{point: tags(**{x: first, y: second})}) for first, second in pairs)


def thresholds(*pairs):
    return tags(brightnessThresholdPoints=point_list("brightnessThresholdPoint", "threshold", "percentage", *pairs))


PANEL = point_list("point", "value", "nits", (0.2, 2), (0.6, 402), (1, 1000))


def test_a_display_configuration_gives_all_that_adaptive_has_a_key_for():
    curve = tags(map=point_list("point", "first", "second", (0, 0.2), (80, 0.4), (900, 1)))
    adaptive, said = imported_with_warnings(tags(displayConfiguration=tags(
        screenBrightnessMap=PANEL, screenBrightnessRampFastIncrease=0.5, screenBrightnessRampFastDecrease=0.25,
        screenBrightnessRampSlowIncrease=0.125, quirks=tags(quirk="x"),
        autoBrightness=tags(luxToBrightnessMapping=tags(mode="doze") + curve) + tags(
            luxToBrightnessMapping=tags(mode="default") + curve, darkeningLightDebounceMillis="\n 1500\n"),
        ambientBrightnessChangeThresholds=tags(brighteningThresholds=thresholds((0, 50), (100, 25)) + tags(minimum=3),
                                               darkeningThresholds=thresholds((0, 40), (20, 10))),
        highBrightnessMode=tags(transitionPoint=0.6, minimumLux=7000, timing=tags(timeWindowSecs=60, timeMaxSecs=5)))))
    expected = {"panel_nits": [2, 402, 1000], "panel_output": [0, 0.5, 1], "lux": [0, 80, 900], "nits": [2, 202, 1000],
                "ramp_fast": 0.5, "ramp_slow": 0.125, "darken_debounce_ms": 1500, "ambient_levels": [20, 100],
                "ambient_brighten": [0.5, 0.5, 0.25], "ambient_darken": [0.4, 0.1, 0.1],
                "high_brightness": {"transition": 0.5, "min_lux": 7000, "window_ms": 60000, "budget_ms": 5000}}
    assert {key: adaptive[key] for key in expected} == expected
    for unused in ("RampFastDecrease", '"quirks"', 'another "luxToBrightnessMapping"', '"minimum"'):
        assert unused in said
    assert len(said.splitlines()) == 4


def test_a_display_configuration_with_a_curve_in_nits_or_with_none():
    curve = tags(displayBrightnessMapping=point_list("displayBrightnessPoint", "lux", "nits", (50, 45), (80, 75)))
    inner = tags(screenBrightnessMap=PANEL, autoBrightness=curve)
    adaptive, said = imported_with_warnings(tags(displayConfiguration=inner))
    assert (adaptive["lux"], adaptive["nits"], said) == ([0, 50, 80], [45, 45, 75], "")
    assert "no curve from lux" in imported_with_warnings(tags(displayConfiguration=tags(screenBrightnessMap=PANEL)))[1]


@pytest.mark.parametrize("inner, cause", [
    ("", "nothing else"), (tags(screenBrightnessMap=tags(point=tags(value=1))), "needs both value and nits"),
    (tags(screenBrightnessMap=point_list("point", "value", "nits", (0, "2,5"))), ":1: nits must be a number"),
    (tags(screenBrightnessMap=point_list("point", "value", "nits", (1, 9), (0, 1))), "is no table"),
    (tags(screenBrightnessMap=PANEL * 100), "limit of 256")], ids=lambda text: text[-20:])
def test_a_bad_display_configuration_is_refused_with_its_cause(convert, inner, cause):
    assert cause in convert("android", tags(displayConfiguration=inner), refused=True)
