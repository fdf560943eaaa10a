"""The panel under the real GNOME: its slider, keys and dimming, with the extension and the agent and without."""

import signal
import time

import pytest

from gnome_shell import (FIRST_WITH_ITS_OWN_COPY, MAIN, STEP, about, log_in_to_gnome,  # noqa: F401
                         needs_its_own_copy, percent, version)
from harness import cli, wait_for
from harness_lessons import LONGER_THAN_A_BURST, LONGER_THAN_A_SAMPLE, learned
from harness_light import QUICK, at_rest, lit_room, status, stays

# With the default ramps.
FADING = "[adaptive]\nsample_ms = 50\nbrighten_debounce_ms = 200\ndarken_debounce_ms = 200\n"
DARK, INDOORS, SUNLIT = 5, 200, 5000
FAR = 20
GNOMES_DIM = 31  # 30% of the range above its least level


@pytest.fixture
def desk(boot, log_in_to_gnome):  # noqa: F811
    def start(config=QUICK, **options):
        laptop = lit_room(boot, config, INDOORS)
        gnome = log_in_to_gnome(laptop, **options)
        at_rest(laptop)
        gnome.shows(MAIN, laptop.backlight())
        return laptop, gnome
    return start


def settled(laptop):
    """The panel's percent, once nothing has been written for a while."""
    def quiet():
        count = laptop.panel.write_count
        time.sleep(0.3)
        return count == laptop.panel.write_count
    wait_for(quiet, 40, "the writes to end")
    at_rest(laptop)
    return percent(laptop.backlight())


def room_moves_the_light(laptop, lux):
    before, raw = percent(laptop.backlight()), laptop.panel.raw
    laptop.sensor.lux = lux
    wait_for(lambda: abs(percent(laptop.backlight()) - before) > FAR and laptop.panel.raw != raw, 30, "a far move")
    return settled(laptop)


def room_moves_nothing(laptop, lux):
    settled(laptop)
    laptop.sensor.lux = lux
    stays(lambda: laptop.panel.write_count, LONGER_THAN_A_SAMPLE)


def raws(laptop):
    return [write.raw for write in laptop.panel.write_log()]


def assert_steps(laptop, gnome, key):
    """One step, with no flash on the way."""
    before, raw = settled(laptop), laptop.panel.raw
    laptop.panel.clear()
    gnome.press(key)
    wait_for(lambda: laptop.panel.raw != raw, what=f"the key {key} to act")
    assert settled(laptop) == about(before + (STEP if key == "up" else -STEP))
    assert [raw, *raws(laptop)] == sorted([raw, *raws(laptop)], reverse=key == "down")
    gnome.shows(MAIN, laptop.backlight())


def assert_dims_and_restores(laptop, gnome, **how):
    level, raw = settled(laptop), laptop.panel.raw
    laptop.panel.clear()
    gnome.dim(**how)
    if level > GNOMES_DIM:
        wait_for(lambda: laptop.panel.raw < raw, what="the dim")
    assert settled(laptop) == about(min(level, GNOMES_DIM))
    assert max(raws(laptop), default=raw) <= raw
    gnome.come_back()
    wait_for(lambda: percent(laptop.backlight()) == about(level), what="the restore")
    assert settled(laptop) == about(level)
    gnome.shows(MAIN, laptop.backlight())


def lessons():
    time.sleep(LONGER_THAN_A_BURST)
    return [(lesson["lux"], lesson["percent"]) for lesson in learned()["lessons"]]


@pytest.mark.parametrize("lux, keys", [(DARK, ["down", "up", "up"]), (SUNLIT, ["down", "down", "up"])],
                         ids=["darker", "brighter"])
def test_after_the_room_has_moved_the_light_dimming_and_keys_start_from_it(desk, lux, keys):
    laptop, gnome = desk()
    room_moves_the_light(laptop, lux)
    gnome.shows(MAIN, laptop.backlight())
    assert (gnome.osds(), gnome.written()) == ([], [])

    assert_dims_and_restores(laptop, gnome)
    assert (gnome.osds(), lessons()) == ([], [])

    for key in keys:
        assert_steps(laptop, gnome, key)
    chosen = percent(laptop.backlight())
    assert lessons() == [(about(lux), about(chosen))]
    assert gnome.osds()[-1] == [0, about(chosen, 1.5)]


def test_the_slider_arrives_with_a_real_fade_and_does_not_disturb_it(desk, record_property):
    laptop, gnome = desk(FADING)
    gnome.evaluate(f"probe.moves = []; probe.slider('{MAIN}').connect('notify::value', "
                   "slider => probe.moves.push([GLib.get_monotonic_time() / 1000, 100 * slider.value]))")
    for lux in (SUNLIT, DARK):
        laptop.panel.clear()
        gnome.evaluate("probe.moves = []")
        level = room_moves_the_light(laptop, lux)
        gnome.shows(MAIN, laptop.backlight())
        arrived = next(ms for ms, shown in gnome.evaluate("probe.moves") if shown == about(level))
        writes = laptop.panel.write_log()
        record_property(f"GNOME {version()}'s slider is within a point, in ms after the end of a fade to {lux} lux",
                        f"{arrived - writes[-1].ms:.0f} (the fade took {writes[-1].ms - writes[0].ms:.0f})")
        assert arrived - writes[-1].ms < 1000
        assert len(writes) > 10 and raws(laptop) == sorted(raws(laptop), reverse=lux == DARK)
    assert (gnome.osds(), gnome.written(), lessons()) == ([], [], [])


def test_dragging_the_main_slider_sets_the_panel_without_jitter_and_teaches(desk):
    needs_its_own_copy()
    laptop, gnome = desk()
    shown = gnome.drag(MAIN, 0.3, 0.8)
    assert len(shown) > 5 and all(later > earlier - 0.01 for earlier, later in zip(shown, shown[1:]))
    assert settled(laptop) == about(shown[-1], 0.1) == about(80, 4)
    assert (lessons(), gnome.written()) == ([(about(INDOORS), about(shown[-1]))], [])


def test_another_programs_write_shows_and_the_next_key_starts_from_it(desk):
    laptop, gnome = desk()
    cli("set", "85%")
    assert settled(laptop) == about(85)
    gnome.shows(MAIN, laptop.backlight())
    assert (gnome.osds(), gnome.written()) == ([], [])
    assert_steps(laptop, gnome, "down")


def test_gsd_powers_own_dim_lasts_while_the_room_brightens(desk):
    needs_its_own_copy()
    laptop, gnome = desk()
    gnome.start_gsd_power()
    before = settled(laptop)
    gnome.dim(when_idle=True)
    wait_for(lambda: percent(laptop.backlight()) < before, what="the dim")
    assert settled(laptop) == about(GNOMES_DIM)
    room_moves_nothing(laptop, SUNLIT)
    gnome.come_back()
    wait_for(lambda: percent(laptop.backlight()) > before + FAR, what="the level for the new light")
    settled(laptop)
    gnome.shows(MAIN, laptop.backlight())
    assert (gnome.written(), lessons()) == ([], [])


@pytest.mark.parametrize("lux", [DARK, SUNLIT], ids=["darker", "brighter"])
@pytest.mark.parametrize("missing", ["extension", "agent"])
def test_when_a_part_goes_the_panel_stays_and_gnome_works_as_ever(desk, missing, lux):
    needs_its_own_copy()
    laptop, gnome = desk()
    room_moves_the_light(laptop, lux)
    gnome.shows(MAIN, laptop.backlight())
    gnome.switch_extension(False) if missing == "extension" else gnome.kill_agent()
    gnome.reaches_state(f"no-{missing}")
    room_moves_nothing(laptop, INDOORS)
    gnome.shows(MAIN, laptop.backlight())
    assert_dims_and_restores(laptop, gnome)
    assert_steps(laptop, gnome, "down")
    assert_steps(laptop, gnome, "up")

    gnome.switch_extension(True) if missing == "extension" else gnome.start_agent()
    gnome.reaches_state("in-step")
    room_moves_the_light(laptop, SUNLIT if lux == DARK else DARK)
    gnome.shows(MAIN, laptop.backlight())
    assert lessons() == []


def test_with_the_extension_never_enabled_only_gnome_48_lets_the_room_move_the_panel(desk):
    laptop, gnome = desk(extension=False)
    if version() < FIRST_WITH_ITS_OWN_COPY:
        room_moves_the_light(laptop, DARK)
        gnome.kill_agent()
        room_moves_the_light(laptop, SUNLIT)
    else:
        room_moves_nothing(laptop, DARK)
        assert "gnome-extensions enable" in status()["desktop"]["remedy"]
    gnome.shows(MAIN, laptop.backlight())
    assert_steps(laptop, gnome, "down")
    assert_dims_and_restores(laptop, gnome)


def test_an_agent_that_hangs_leaves_the_user_in_control(desk):
    needs_its_own_copy()
    laptop, gnome = desk()
    level = room_moves_the_light(laptop, SUNLIT)
    gnome.dim()
    wait_for(lambda: percent(laptop.backlight()) == about(GNOMES_DIM), what="the dim")
    settled(laptop)
    gnome.agent.send_signal(signal.SIGSTOP)
    gnome.come_back()
    wait_for(lambda: percent(laptop.backlight()) == about(level), 3, "GNOME to restore the light by itself")
    assert_steps(laptop, gnome, "down")

    gnome.agent.send_signal(signal.SIGCONT)
    assert settled(laptop) == about(level - STEP)
    written = gnome.written()
    assert_steps(laptop, gnome, "down")
    assert gnome.written() == written

    gnome.agent.send_signal(signal.SIGSTOP)
    assert_steps(laptop, gnome, "down")
    assert_steps(laptop, gnome, "down")
    gnome.agent.send_signal(signal.SIGCONT)
    time.sleep(0.5)
    assert settled(laptop) == about(level - 4 * STEP), "the key that the agent slept through came back"


def test_what_the_agent_refuses_gnome_writes_by_itself(desk):
    needs_its_own_copy()
    laptop, gnome = desk()
    room_moves_the_light(laptop, SUNLIT)
    gnome.evaluate("""
        const {call} = Gio.DBusProxy.prototype;
        Gio.DBusProxy.prototype.call = function (method, parameters, ...rest) {
            const refused = method === 'SetLevel' && new GLib.Variant('(sdb)', ['no such light', 0.5, true]);
            return call.call(this, method, refused || parameters, ...rest);
        }; 0""")
    for writes in (1, 2):
        assert_steps(laptop, gnome, "down")
        assert len(gnome.written()) == writes


def test_a_dim_outlasts_the_agent_and_is_undone_after_its_return(desk):
    needs_its_own_copy()
    laptop, gnome = desk()
    level = room_moves_the_light(laptop, SUNLIT)
    gnome.dim()
    wait_for(lambda: percent(laptop.backlight()) == about(GNOMES_DIM), what="the dim")
    gnome.kill_agent()
    settled(laptop)
    gnome.start_agent()
    settled(laptop)
    gnome.come_back()
    gnome.reaches_state("in-step")
    assert settled(laptop) == about(level)
    gnome.shows(MAIN, laptop.backlight())
    assert lessons() == []


def test_the_daemon_may_stop_and_start(desk):
    laptop, gnome = desk()
    room_moves_the_light(laptop, SUNLIT)
    laptop.daemons[-1].stop()
    wait_for(lambda: gnome.toggle() is None, what="the switch to go")
    raw = laptop.panel.raw
    gnome.press("down")
    wait_for(lambda: laptop.panel.raw < raw, what="the key to dim the bare panel")

    laptop.start()
    wait_for(gnome.toggle, what="the switch to return")
    gnome.reaches_state("in-step")
    settled(laptop)
    room_moves_the_light(laptop, DARK)
    gnome.shows(MAIN, laptop.backlight())
    assert_steps(laptop, gnome, "down")


def test_neither_a_dock_nor_the_lid_moves_the_panel(desk):
    laptop, gnome = desk(connectors=("eDP-1", "DP-1"))
    assert_steps(laptop, gnome, "up")  # GNOME 51 saves this level
    level = room_moves_the_light(laptop, DARK)
    written = gnome.written()
    laptop.panel.clear()
    for screens in (["eDP-1"], ["eDP-1", "DP-1"], ["DP-1"], ["eDP-1", "DP-1"]):
        gnome.use_screens(*screens)
    assert (settled(laptop), raws(laptop), gnome.written()) == (level, [], written)

    # As after a login with the lid shut, when the shell has no scale yet.
    gnome.use_screens("DP-1")
    gnome.switch_extension(False)
    gnome.switch_extension(True)
    gnome.reaches_state("in-step")
    room_moves_the_light(laptop, SUNLIT)
    laptop.panel.clear()
    gnome.use_screens("eDP-1")
    gnome.shows(MAIN, laptop.backlight())
    settled(laptop)
    assert (raws(laptop), gnome.written()) == ([], written)
    assert_steps(laptop, gnome, "down")


def test_it_stays_in_step_on_the_lock_screen(desk):
    laptop, gnome = desk()
    gnome.evaluate("Main.sessionMode.pushMode('unlock-dialog')")
    room_moves_the_light(laptop, DARK)
    gnome.shows(MAIN, laptop.backlight())
    assert gnome.extension_is_on()
    assert_steps(laptop, gnome, "down")


def test_the_switch_turns_automatic_brightness_off_and_on(desk):
    laptop, gnome = desk()
    wait_for(lambda: gnome.toggle() == (True, None), what="the switch")
    gnome.click("probe.toggle()")
    wait_for(lambda: gnome.toggle() == (False, None), what="the switch to be off")
    room_moves_nothing(laptop, DARK)

    before = settled(laptop)
    gnome.click("probe.toggle()")
    wait_for(lambda: gnome.toggle() == (True, None), what="the switch to be on")
    wait_for(lambda: percent(laptop.backlight()) < before - FAR, what="the light to follow the room")
    cli("pause")
    wait_for(lambda: gnome.toggle() == (False, None), what="the switch to show the pause")
    laptop.sensor.plugged = 0
    wait_for(lambda: gnome.toggle() is None, what="the switch to go with the sensor")


def test_gnomes_own_automatic_brightness_has_the_panel_until_the_user_turns_it_off(desk):
    laptop, gnome = desk(ambient=True)
    assert gnome.toggle() == (True, None), "the setting means nothing while GNOME has no sensor"
    gnome.start_sensor_proxy()
    wait_for(lambda: gnome.toggle() == (True, "By GNOME"), what="the switch to name GNOME")
    gnome.reaches_state("automatic")
    if version() >= FIRST_WITH_ITS_OWN_COPY:
        gnome.start_gsd_power()
        bias = gnome.sliders()[MAIN]
        laptop.sensor.lux = INDOORS / 2
        wait_for(lambda: gnome.evaluate("Main.brightnessManager.autoBrightnessTarget") >= 0 and gnome.written(),
                 20, "GNOME to follow the room")
        wait_for(lambda: laptop.backlight().brightness == gnome.written()[-1], what="GNOME's write to be obeyed")
        assert (gnome.sliders()[MAIN], status(laptop.panel.name)["yielding"]) == (bias, True)

    gnome.click("probe.toggle()")
    wait_for(lambda: gnome.evaluate("probe.toggle().menu.isOpen"), what="the switch's menu")
    assert gnome.power_setting("ambient-enabled")
    gnome.click("probe.toggle().menu.firstMenuItem")
    wait_for(lambda: gnome.toggle() == (True, None), what="the switch to be ours")
    assert not gnome.power_setting("ambient-enabled")
    gnome.reaches_state("in-step")
    settled(laptop)
    room_moves_the_light(laptop, SUNLIT)
    gnome.shows(MAIN, laptop.backlight())


def test_in_hdr_the_slider_is_left_to_mutter(desk):
    """A virtual monitor has no HDR, so an object of the test's stands in for mutter's software backlight."""
    needs_its_own_copy()
    laptop, gnome = desk()
    gnome.evaluate("""
        const {GObject} = imports.gi;
        const number = (name, value) => GObject.ParamSpec.int(name, null, null, 3, 0, 210, value);
        probe.white = new (GObject.registerClass({Properties: {brightness: number('brightness', 110),
            'brightness-min': number('brightness-min', 10), 'brightness-max': number('brightness-max', 210)}},
            class ReferenceWhite extends GObject.Object {}))();
        probe.getBacklight = Meta.Monitor.prototype.get_backlight;
        Meta.Monitor.prototype.get_backlight = () => probe.white;""")
    gnome.use_screens("eDP-1")
    gnome.reaches_state("hdr")
    room_moves_nothing(laptop, SUNLIT)
    white, writes = gnome.evaluate("probe.white.brightness"), laptop.panel.write_count
    gnome.press("down")
    wait_for(lambda: gnome.evaluate("probe.white.brightness") == about(white - 10), what="the key to dim the picture")
    assert laptop.panel.write_count == writes

    gnome.evaluate("Meta.Monitor.prototype.get_backlight = probe.getBacklight")
    gnome.use_screens("eDP-1")
    gnome.reaches_state("in-step")
    settled(laptop)
    gnome.shows(MAIN, laptop.backlight())


def test_a_shell_with_other_internals_is_reported_and_left_alone(desk):
    needs_its_own_copy()
    laptop, gnome = desk(extension=False)
    gnome.evaluate("Object.defineProperty(Main.brightnessManager, 'dimming', {value: undefined}); 0")
    gnome.switch_extension(True)
    gnome.reaches_state("unknown-version")
    room_moves_nothing(laptop, DARK)
    assert_steps(laptop, gnome, "down")
