"""Monitors in the real GNOME's Quick Settings and on its keys, and what the extension leaves behind."""

import time

from gnome_shell import (FIRST_WITH_ITS_OWN_COPY, MAIN, STEP, UUID, about, log_in_to_gnome,  # noqa: F401
                         needs_its_own_copy, percent, version)
from harness import CLASS, cli, wait_for
from harness_light import QUICK, lit_room, running, stays
from harness_usb import served

# Markup in a name stays text.
DDC = "<b>Desk</b>"
# What the extension could leave in the shell. Handlers are counted by blocking all of an object's for a moment.
TRACES = """
const {GObject} = imports.gi;
const count = actor => actor.get_children().reduce((sum, child) => sum + count(child), 1);
function handlers(object, ...signals) {
    return signals.map(signalId => {
        GObject.signal_handlers_block_matched(object, {signalId});
        return GObject.signal_handlers_unblock_matched(object, {signalId});
    });
}
const manager = Main.brightnessManager;
const overrides = [manager, manager?.scales[0]].filter(Boolean).flatMap(object => [object, object.__proto__])
    .flatMap(object => Object.values(Object.getOwnPropertyDescriptors(object)))
    .filter(({value}) => typeof value === 'function').map(({value}) => value.toString());
({
    actors: count(probe.quick) + count(probe.quick.menu.actor),
    overrides,
    keybindings: Object.entries(Main.wm._allowedKeybindings),
    signals: [
        ...handlers(global.window_manager, 'filter-keybinding'),
        ...handlers(global.display, 'accelerator-activated'),
        ...handlers(global.backend.get_monitor_manager(), 'monitors-changed'),
        Main.sessionMode._signalConnectionsByName.updated.length,
    ],
})
"""


def plug_in(laptop, gnome, kind, name, **settings):
    """Returns the device, its folder, and the name of the one slider that came with it."""
    before = set(gnome.sliders())
    device = laptop.add(kind, **settings)
    light = served(laptop, name)
    label, = wait_for(lambda: set(gnome.sliders()) - before, what=f"a slider for {name}")
    gnome.shows(label, light)
    return device, light, label


def assert_drags(gnome, device, light, label):
    value = device.value
    shown = gnome.drag(label, 0.45, 0.1)
    # Letting go may round to the monitor's own steps.
    assert len(shown) > 5 and all(later < earlier for earlier, later in zip(shown, shown[1:-1]))
    assert shown[-1] == about(shown[-2], 0.5) or shown[-1] < shown[-2]
    wait_for(lambda: percent(light) == about(shown[-1]) == about(10, 4) and device.value < value, what="the new level")
    assert device.log("violations") == []


def test_monitors_are_set_from_their_sliders_and_come_and_go_with_their_cables(boot, log_in_to_gnome):  # noqa: F811
    laptop = running(boot)
    gnome = log_in_to_gnome(laptop, connectors=("eDP-1", "DP-1"))
    ddc = plug_in(laptop, gnome, "monitor", "ddc-DP-1", model=DDC)
    usb = plug_in(laptop, gnome, "usb_monitor", "usb-A1", serial="A1")
    assert list(gnome.sliders()) == [MAIN, DDC, usb[2]]
    assert gnome.toggle() is None, "there is no sensor"

    panel = laptop.panel.write_count
    for device, light, label in (ddc, usb):
        assert_drags(gnome, device, light, label)
        cli("-d", light.folder.name, "set", "90%")
        wait_for(lambda: gnome.sliders()[label] == about(90), what="another program's move to show")
    wait_for(lambda: ddc[0].value == 90, what="the monitor to be set")
    assert (laptop.panel.write_count, gnome.osds()) == (panel, [])

    for device, light, label in (ddc, usb):
        device.plugged = 0
        wait_for(lambda: label not in gnome.sliders(), what="the slider to go")
        device.plugged = 1
        wait_for(lambda: label in gnome.sliders(), 20, "the slider to return")
        gnome.shows(label, light)

    gnome.kill_agent()
    wait_for(lambda: list(gnome.sliders()) == [MAIN], what="sliders that would do nothing to go")


def test_with_no_panel_a_monitor_has_a_slider_and_the_keys(boot, log_in_to_gnome):  # noqa: F811
    laptop = running(boot, "", "desktop")
    light = served(laptop, "ddc-DP-1")
    gnome = log_in_to_gnome(laptop, connectors=("DP-1",))
    label, = wait_for(gnome.sliders, what="the monitor's slider")
    for key, level in [("up", 50 + STEP), ("up", 50 + 2 * STEP), ("down", 50 + STEP)]:
        gnome.press(key)
        wait_for(lambda: laptop.monitor.value == level, what=f"the key {key} to give {level}")
        assert gnome.osds()[-1] == [0, level]
    gnome.shows(label, light)
    assert_drags(gnome, laptop.monitor, light, label)

    gnome.evaluate("probe.quick.menu.close(); Main.sessionMode.pushMode('unlock-dialog')")
    gnome.press("up")
    stays(lambda: light.brightness)


def test_the_keys_reach_a_monitor_when_the_lid_is_shut_or_with_shift(boot, log_in_to_gnome):  # noqa: F811
    laptop = running(boot)
    gnome = log_in_to_gnome(laptop, connectors=("eDP-1", "DP-1"))
    monitor, light, _ = plug_in(laptop, gnome, "monitor", "ddc-DP-1")
    raw = laptop.panel.raw
    gnome.press("down")
    wait_for(lambda: laptop.panel.raw < raw, what="the key to dim the panel")
    assert stays(lambda: light.brightness) == 50

    gnome.use_screens("DP-1")
    gnome.press("down")
    wait_for(lambda: monitor.value == 50 - STEP, what="the key to dim the monitor")

    if version() >= FIRST_WITH_ITS_OWN_COPY:
        gnome.use_screens("eDP-1", "DP-1")
        screen, writes = gnome.point_at_screen("DP-1"), laptop.panel.write_count
        gnome.press("down", shift=True)
        wait_for(lambda: monitor.value == 50 - 2 * STEP, what="Shift and the key to dim the monitor")
        assert (gnome.osds()[-1], laptop.panel.write_count) == ([screen, 50 - 2 * STEP], writes)


def test_a_monitor_that_the_shell_has_a_scale_for_gets_no_second_slider(boot, log_in_to_gnome):  # noqa: F811
    """Linux gives such a monitor a backlight below its connector."""
    needs_its_own_copy()
    laptop = running(boot, "", "linear", "--add", "monitor", "ddcci=1")
    gnome = log_in_to_gnome(laptop, connectors=("eDP-1", "DP-1"))
    light, = (laptop.backlight(path.name) for path in CLASS.glob("ddcci*"))

    def scales():
        return gnome.evaluate("Main.brightnessManager.scales.map(scale => 100 * scale.value)")
    cli("-d", light.folder.name, "set", "20%")
    wait_for(lambda: scales() == [about(percent(laptop.backlight())), about(20)], what="the shell's scale to follow")
    assert (list(gnome.sliders()), gnome.osds()) == ([MAIN], [])

    gnome.point_at_screen("DP-1")
    gnome.press("up", shift=True)
    wait_for(lambda: laptop.monitor.value == 20 + STEP, what="the key to brighten the monitor")
    assert gnome.written() == []


def test_a_panel_with_no_backlight_in_the_kernel_gets_a_slider_and_the_keys(boot, log_in_to_gnome):  # noqa: F811
    needs_its_own_copy()
    laptop = running(boot, '[device.panel]\nroute = "ibm_acpi"', "thinkpad-proc")
    gnome = log_in_to_gnome(laptop)
    label, = wait_for(gnome.sliders, what="the panel's slider")
    raw = laptop.panel.raw
    gnome.press("up")
    wait_for(lambda: laptop.panel.raw == raw + 1, what="the key to brighten the panel")
    assert gnome.osds() == [[0, about(gnome.sliders()[label])]]


def test_disabling_leaves_nothing_behind(boot, log_in_to_gnome):  # noqa: F811
    laptop = lit_room(boot, QUICK)
    laptop.add("monitor")
    light = served(laptop, "ddc-DP-1")
    gnome = log_in_to_gnome(laptop, connectors=("eDP-1", "DP-1"), extension=False)
    before = gnome.evaluate(TRACES)
    gnome.evaluate(f"""
        probe.sources = [];
        for (const name of ['timeout_add', 'timeout_add_seconds', 'idle_add']) {{
            const add = GLib[name];
            GLib[name] = (...parameters) => {{
                const id = add(...parameters);
                if (new Error().stack.split('\\n')[1].includes('{UUID}'))
                    probe.sources.push(id);
                return id;
            }};
        }}
        probe.pending = () => probe.sources.filter(id => GLib.MainContext.default().find_source_by_id(id)); 0""")

    for level in (20, 70):
        gnome.switch_extension(True)
        wait_for(lambda: len(gnome.sliders()) == 2 and gnome.toggle(), what="the slider and the switch")
        during = gnome.evaluate(TRACES)
        assert during["actors"] > before["actors"] and during["keybindings"] == before["keybindings"]
        assert sum(during["signals"]) > sum(before["signals"])
        assert (during["overrides"] != before["overrides"]) == (version() >= FIRST_WITH_ITS_OWN_COPY)
        assert gnome.evaluate("probe.pending()") == [], "it has no timer while nothing happens"

        # Disables it at the moment that it has a timer.
        assert gnome.evaluate(f"""(async () => {{
            probe.sliders()[1].value = {level / 100};
            while (probe.pending().length === 0)
                await new Promise(resolve => setTimeout(resolve, 5));
            Main.extensionManager.disableExtension('{UUID}');
            while (Main.extensionManager.lookup('{UUID}').state !== 2)
                await new Promise(resolve => setTimeout(resolve, 1));
            return probe.pending();
        }})()""") == []
        assert (gnome.evaluate(TRACES), light.brightness) == (before, level)
        gnome.reaches_state("no-extension")

    gnome.kill_agent()
    gnome.start_agent()
    time.sleep(0.5)
    gnome.reaches_state("no-extension")
    assert gnome.evaluate(TRACES) == before
