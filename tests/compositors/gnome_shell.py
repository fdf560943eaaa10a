"""The real gnome-shell and mutter, headless, with the real gsd-power and gsd-media-keys where a test needs them.

Keys and the pointer are mutter's virtual devices, so they take the path of real ones from there on.
"""

import functools
import json
import os
import re
import sys
import time
from pathlib import Path

import pytest

from harness import run, wait_for
from harness_light import status
from harness_logind import log_in
from programs import Session, find

UUID = "backlightfs@backlightfs.org"
HERE = Path(__file__).resolve().parent
# gsd-power dims after half of idle-delay, and never sooner than after 10 s.
SETTINGS = """[org/gnome/shell]
enabled-extensions={extensions}
welcome-dialog-last-shown-version='999'
[org/gnome/desktop/interface]
enable-animations=false
enable-hot-corners=false
[org/gnome/desktop/background]
picture-options='none'
[org/gnome/desktop/session]
idle-delay=uint32 20
[org/gnome/settings-daemon/plugins/power]
idle-dim=false
ambient-enabled={ambient}
"""
# A headless mutter has no logind session, and so writes with `pkexec mutter-backlight-helper DEVICE VALUE`.
PKEXEC = '#!/bin/sh\necho "$3" >>"$HOME/written"\nexec "$@"\n'
# What the tests do inside the shell.
PROBE = """
const {Clutter} = imports.gi;
const seat = global.stage.context.get_backend().get_default_seat();
const keyboard = seat.create_virtual_device(Clutter.InputDeviceType.KEYBOARD_DEVICE);
const pointer = seat.create_virtual_device(Clutter.InputDeviceType.POINTER_DEVICE);
const quick = Main.panel.statusArea.quickSettings;
const now = () => GLib.get_monotonic_time();
const probe = globalThis.probe = {
    osds: [],
    quick,
    items: () => quick.menu._grid.get_children().filter(item => item.visible),
    sliders: () => probe.items().filter(item => /Brightness|Light/.test(item.constructor.name) && item.slider)
        .map(item => item.slider),
    slider: name => probe.sliders().find(slider => slider.accessible_name === name),
    toggle: () => probe.items().find(item => item.title === 'Auto Brightness'),
    press(...codes) {
        codes.forEach(code => keyboard.notify_key(now(), code, Clutter.KeyState.PRESSED));
        codes.reverse().forEach(code => keyboard.notify_key(now(), code, Clutter.KeyState.RELEASED));
    },
    moveTo: (x, y) => pointer.notify_absolute_motion(now(), x, y),
    pointAt(actor, across) {
        const box = actor.get_transformed_extents();
        probe.moveTo(box.get_x() + across * box.get_width(), box.get_y() + box.get_height() / 2);
    },
    button: down => pointer.notify_button(now(), Clutter.BUTTON_PRIMARY, down ? 1 : 0),
};
const showOsd = Main.osdWindowManager._showOsdWindow;
Main.osdWindowManager._showOsdWindow = function (screen, icon, label, level, ...rest) {
    probe.osds.push([screen, Math.round(100 * level)]);
    showOsd.call(this, screen, icon, label, level, ...rest);
};
probe.moveTo(100, 100);
Main.overview.hide();
"""
KEY_CODES = {"down": 224, "up": 225, "other": 42}
SHIFT = 42
XKB_OFFSET = 8
MAIN = "Brightness"
STEP = 5
FIRST_WITH_ITS_OWN_COPY = 49


@functools.cache
def version():
    return int(re.search(r"\d+", run(find("gnome-shell"), "--version").stdout)[0])


def needs_its_own_copy():
    if version() < FIRST_WITH_ITS_OWN_COPY:
        pytest.skip("GNOME 48 keeps no copy of the level; gsd-power follows the panel")


@functools.cache
def build_shim(folder):
    library = folder / "mutter_connectors.so"
    run(find("g++"), "-std=c++20", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o", library,
        HERE / "mutter_connectors.cpp", "-ldl")
    return library


@pytest.fixture
def log_in_to_gnome(boot, tmp_path_factory):
    """log_in_to_gnome(laptop, **GnomeShell's options) starts the desktop and the agent, and waits until they agree.

    The test fails if the extension has raised an error in the shell.
    """
    shim, started = build_shim(tmp_path_factory.getbasetemp()), []

    def start(laptop, extension=True, **options):
        gnome = GnomeShell(laptop, shim, extension=extension, **options)
        started.append(gnome)
        gnome.start_agent()
        gnome.reaches_state("in-step" if extension else "no-extension")
        return gnome
    yield start
    assert [each for gnome in started for each in gnome.complaints()] == []


def percent(light):
    return 100 * light.brightness / light.max_brightness


def about(expected, within=1):
    return pytest.approx(expected, abs=within)


class GnomeShell(Session):
    def __init__(self, laptop, shim, connectors=("eDP-1",), extension=True, ambient=False, size="800x600",
                 upower=False):
        super().__init__(laptop)
        self._dbus = pytest.importorskip("dbus")
        self.connectors = connectors
        self.agent = None
        self._agents = 0
        self._dimmed_by_gsd = False
        self.environment.update(
            PATH=f"{self.home}:{os.environ['PATH']}", GSETTINGS_BACKEND="keyfile", NO_AT_BRIDGE="1", GTK_A11Y="none",
            XDG_CURRENT_DESKTOP="GNOME", XDG_SESSION_TYPE="wayland", XDG_CACHE_HOME=str(shim.parent))
        self._write_files(extension, ambient)
        log_in("gnome")
        self.bus, self._system_bus = self._start_bus("session"), self._start_bus("system")
        self.start_and_read("stand-ins", sys.executable, HERE.parent / "desktops/stand_ins.py", self.home / "written",
                            "--real-mutter")
        if upower:
            self.start_upower(self._system_bus)

        screens = [word for _ in connectors for word in ("--virtual-monitor", size)]
        self._shell = self.start(
            "gnome-shell", find("gnome-shell"), "--headless", "--no-x11", "--unsafe-mode", *screens,
            env={**self.environment, "LD_PRELOAD": str(shim), "MUTTER_CONNECTORS": " ".join(connectors)})
        self.environment["WAYLAND_DISPLAY"] = "wayland-0"
        wait_for(self._has_started, 60, "gnome-shell to start")
        self.evaluate(PROBE)
        if extension:
            wait_for(self.extension_is_on, 30, "the extension")
        if version() < FIRST_WITH_ITS_OWN_COPY:
            self.start_gsd_power()
            self.start("gsd-media-keys", find("gsd-media-keys"))
        # Mutter takes up new bindings only when it is idle.
        wait_for(lambda: all(self.evaluate(f"global.display.get_keybinding_action({KEY_CODES[key] + XKB_OFFSET}, 0)")
                             for key in ("up", "down")), 30, "the brightness keys to be bound")

    def _write_files(self, extension, ambient):
        settings = self.home / ".config/glib-2.0/settings/keyfile"
        settings.parent.mkdir(parents=True)
        settings.write_text(SETTINGS.format(extensions=[UUID] if extension else "@as []", ambient=str(ambient).lower()))
        (self.home / "written").touch()
        (self.home / "pkexec").write_text(PKEXEC)
        (self.home / "pkexec").chmod(0o755)

    def _start_bus(self, kind):
        bus = self._dbus.bus.BusConnection(self.start_bus(kind))
        self.callback(bus.close)
        return bus

    def _has_started(self):
        assert self._shell.poll() is None, "gnome-shell has ended"
        try:
            return self.evaluate("!Main.layoutManager._startingUp && !!Main.panel.statusArea.quickSettings._brightness")
        except (self._dbus.DBusException, AssertionError):
            return False

    def start_gsd_power(self):
        self.start("gsd-power", find("stdbuf"), "-oL", find("gsd-power"),
                   env={**self.environment, "G_MESSAGES_DEBUG": "power-plugin"})
        wait_for(lambda: self.bus.name_has_owner("org.gnome.SettingsDaemon.Power"), 30, "gsd-power")
        if "eDP-1" in self.connectors:
            wait_for(lambda: MAIN in self.sliders(), 30, "the main slider")

    def start_sensor_proxy(self):
        self.start("iio-sensor-proxy", find("iio-sensor-proxy"))
        wait_for(lambda: self._system_bus.name_has_owner("net.hadess.SensorProxy"), 30, "iio-sensor-proxy")

    def start_agent(self):
        self._agents += 1
        self.agent = self.start(f"agent {self._agents}", "/usr/bin/backlightfs", "agent")
        wait_for(lambda: self.bus.name_has_owner("org.backlightfs.Agent"), what="the agent")

    def kill_agent(self):
        self.agent.kill()
        self.agent.wait()

    def reaches_state(self, state):
        """Waits until the daemon says so of the desktop. Of GNOME 48 it says nothing."""
        expected = state if version() >= FIRST_WITH_ITS_OWN_COPY else None
        wait_for(lambda: (status()["desktop"] or {}).get("state") == expected, what=f"the desktop to be {expected}")

    def call(self, name, path, interface, method, signature="", *arguments):
        return self.bus.call_blocking(name, path, interface, method, signature, arguments)

    def evaluate(self, code):
        worked, result = self.call("org.gnome.Shell", "/org/gnome/Shell", "org.gnome.Shell", "Eval", "s", code)
        assert worked, result
        return json.loads(result or "null")

    def complaints(self):
        """The shell's log entries that name the extension's files."""
        log = (self.home / "gnome-shell.log").read_text(errors="replace")
        return [entry for entry in re.split(r"\n(?=\(|\S+-Message)", log) if f"{UUID}/" in entry]

    def extension_is_on(self):
        return self.evaluate(f"Main.extensionManager.lookup('{UUID}')?.state === 1")

    def switch_extension(self, on):
        self.evaluate(f"Main.extensionManager.{'enable' if on else 'disable'}Extension('{UUID}')")
        wait_for(lambda: self.extension_is_on() == on, what="the extension to be switched")

    def power_setting(self, key, value=None):
        settings = "new Gio.Settings({schema_id: 'org.gnome.settings-daemon.plugins.power'})"
        if value is not None:
            self.evaluate(f"{settings}.set_boolean('{key}', {json.dumps(value)})")
        return self.evaluate(f"{settings}.get_boolean('{key}')")

    def written(self):
        """The values that GNOME has written by itself."""
        return [int(word) for word in (self.home / "written").read_text().split()]

    def sliders(self):
        """The percent of each brightness slider in Quick Settings, by its name."""
        pairs = self.evaluate("probe.sliders().map(slider => [slider.accessible_name, 100 * slider.value])")
        assert len(dict(pairs)) == len(pairs), pairs
        return dict(pairs)

    def shows(self, name, light):
        """Waits until a slider is within a point of a light."""
        wait_for(lambda: self.sliders().get(name) == about(percent(light)), what=f"the slider {name} to show {light}")

    def toggle(self):
        """(checked, subtitle) of the switch, or None while it is hidden."""
        state = self.evaluate("probe.toggle() && [probe.toggle().checked, probe.toggle().subtitle]")
        return state and tuple(state)

    def osds(self):
        """[screen, percent] of each OSD so far."""
        return self.evaluate("probe.osds")

    def press(self, key, shift=False):
        """The daemon reads the laptop's keyboard and mutter a virtual one, so both get the key."""
        self.laptop.keyboard.press = key
        self.evaluate(f"probe.press({f'{SHIFT}, ' if shift else ''}{KEY_CODES[key]})")

    def point_at_screen(self, connector):
        """Returns its place in the layout."""
        index = self.evaluate(f"global.backend.get_monitor_manager().get_monitor_for_connector('{connector}')")
        self.evaluate(f"probe.moveTo(Main.layoutManager.monitors[{index}].x + 100, 100)")
        wait_for(lambda: self.evaluate("global.display.get_current_monitor()") == index, what="the pointer")
        return index

    def open_menu(self):
        self.evaluate("probe.quick.menu.open()")

    def point_at(self, actor, across=0.5):
        """`actor` is JavaScript."""
        def arrived():
            self.evaluate(f"probe.pointAt({actor}, {across})")
            time.sleep(0.05)
            return self.evaluate(f"{actor}.has_allocation() && {actor}.contains(global.stage.get_actor_at_pos("
                                 "imports.gi.Clutter.PickMode.REACTIVE, ...global.get_pointer().slice(0, 2)))")
        wait_for(arrived, what=f"the pointer to reach {actor}")

    def button(self, down):
        self.laptop.pointer.move = 1
        self.evaluate(f"probe.button({json.dumps(down)})")

    def click(self, actor):
        self.open_menu()
        self.point_at(actor)
        self.button(True)
        self.button(False)

    def drag(self, name, start, end, steps=15):
        """Drags between two fractions of a slider's width. Returns each percent that it showed from the first on."""
        slider = f"probe.slider({json.dumps(name)})"
        self.open_menu()
        self.point_at(slider, start)
        self.evaluate(f"probe.shown = []; probe.watch = {slider}.connect('notify::value', "
                      "slider => probe.shown.push(100 * slider.value))")
        self.button(True)
        for step in range(1, steps + 1):
            time.sleep(0.03)
            self.evaluate(f"probe.pointAt({slider}, {start + (end - start) * step / steps})")
        self.button(False)
        time.sleep(0.6)  # for any late pull back
        return self.evaluate(f"{slider}.disconnect(probe.watch); probe.shown")

    def _brightness(self, method, signature, value):
        name = "org.gnome.Shell.Brightness"
        self.call(name, "/org/gnome/Shell/Brightness", name, method, signature, value)

    def dim(self, when_idle=False):
        """Makes the call that gsd-power would. On GNOME 48, or `when_idle`, waits the 10 s until gsd-power dims."""
        self._dimmed_by_gsd = when_idle or version() < FIRST_WITH_ITS_OWN_COPY
        if self._dimmed_by_gsd:
            dims = self._gsd_dims()
            self.power_setting("idle-dim", True)
            wait_for(lambda: self._gsd_dims() > dims, 30, "gsd-power to dim")
        else:
            self._brightness("SetDimming", "b", True)

    def _gsd_dims(self):
        return (self.home / "gsd-power.log").read_text().count("Doing a state transition: dim")

    def come_back(self):
        self.press("other")
        if not self._dimmed_by_gsd:
            self._brightness("SetDimming", "b", False)

    def set_automatic_target(self, target):
        self._brightness("SetAutoBrightnessTarget", "d", target)

    def use_screens(self, *connectors):
        """Lights only these, side by side, as a dock or the lid would have mutter do."""
        config = ["org.gnome.Mutter.DisplayConfig", "/org/gnome/Mutter/DisplayConfig", "org.gnome.Mutter.DisplayConfig"]
        serial, monitors, *_ = self.call(*config, "GetCurrentState")
        modes = {identity[0]: modes[0] for identity, modes, _ in monitors}
        layout = [(place * modes[name][1], 0, 1.0, 0, place == 0, [(name, modes[name][0], {})])
                  for place, name in enumerate(connectors)]
        temporary = 1
        self.call(*config, "ApplyMonitorsConfig", "uua(iiduba(ssa{sv}))a{sv}", serial, temporary, layout, {})
        wait_for(lambda: self.evaluate("Main.layoutManager.monitors.length") == len(connectors), what="the layout")
