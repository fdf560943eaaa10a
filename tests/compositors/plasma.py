"""The real KWin, powerdevil and its backlight helper, on the simulated laptop's screens and on buses of their own."""

import collections
import functools
import hashlib
import os
import shutil
import signal
import socket
import sys
import sysconfig
from pathlib import Path

import pytest

import programs
from harness import run, wait_for
from harness_light import status
from harness_logind import log_in
from programs import Session, find

dbus = pytest.importorskip("dbus", reason="run scripts/setup compositors")

HERE = Path(__file__).resolve().parent
SHIM = HERE / "kwin_screens.cpp"
KWIN_HEADERS = Path("/usr/include/kwin")
POWERDEVIL = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH") or "", "libexec/org_kde_powerdevil")
HELPER = Path("/usr/lib/kf6/kauth/libexec/backlighthelper")
HELPER_NAME = "org.kde.powerdevil.backlighthelper"
BRIGHTNESS = "org.kde.ScreenBrightness"
PANEL = "Built-in Screen"
# These complain at length of the services that the laptop lacks.
QUIET = ";".join(f"{name}=false" for name in ["default.warning", "kwin_xkbcommon", "org.kde.powerdevil"])
SETTINGS = """[AC][Display]
DimDisplayWhenIdle={dims}
DimDisplayIdleTimeoutSec={seconds}
TurnOffDisplayWhenIdle=false
[AC][SuspendAndShutdown]
AutoSuspendAction=0
"""

Slider = collections.namedtuple("Slider", "path label percent maximum")


@functools.cache
def version():
    """KWin's, such as (6, 7, 4)."""
    words = run(find("kwin_wayland"), "--version", env={"QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}).stdout
    return tuple(int(part) for part in words.split()[-1].split("."))


def shim_options():
    folders = [KWIN_HEADERS, *Path("/usr/include/KF6").glob("K*"), "/usr/include/libdrm"]
    qt = run(find("pkg-config"), "--cflags", "Qt6Gui").stdout.replace("-I", "-isystem").split()
    return ["-std=c++23", "-fPIC", "-fno-access-control", "-Wall", "-Wextra", "-Werror", "-DQT_NO_VERSION_TAGGING", *qt,
            *(f"-isystem{folder}" for folder in folders)]


def built_shim():
    for path in (KWIN_HEADERS, POWERDEVIL, HELPER):
        if not path.exists():
            pytest.skip(f"{path} is missing; run scripts/setup compositors")
    digest = hashlib.sha256(SHIM.read_bytes()).hexdigest()[:12]
    # Not in the build folder, which may lie below the laptop's read-only /usr.
    cache = Path(os.environ["BACKLIGHTFS_INSTALL_DIR"]).parent
    library = cache / f"kwin_screens-{'.'.join(map(str, version()))}-{digest}.so"
    if not library.exists():
        draft = library.with_suffix(f".{os.getpid()}")
        run(find("g++"), *shim_options(), "-shared", SHIM, "-o", draft, timeout=110)
        draft.rename(library)
    return library


class Plasma(Session):
    """`agent` is when the agent starts: "first", as the package has it, "last", or None for never."""

    def __init__(self, laptop, agent="first", sensor_proxy=False, traced=False, upower=False):
        super().__init__(laptop)
        self._tracing = {"WAYLAND_DEBUG": "client"} if traced else {}
        self._shim = built_shim()
        self._starts = collections.Counter()
        self.agent = None
        self.environment.update(
            XDG_CURRENT_DESKTOP="KDE", XDG_SESSION_TYPE="wayland", XDG_SESSION_ID="1", WAYLAND_DISPLAY="wayland-0",
            QT_QPA_PLATFORM="wayland", QT_FORCE_STDERR_LOGGING="1", KDE_DEBUG="1", QT_LOGGING_RULES=QUIET)
        (self.home / ".config").mkdir()
        self._write_settings(None)
        log_in("KDE")
        self._start_buses()
        self._osds = self.home / "osds"
        self._osds.touch()
        self.environment["PYTHONPATH"] = str(Path(programs.__file__).parent)
        self.start_and_read("stand-ins", sys.executable, "-B", HERE / "plasma_stand_ins.py", self._osds)
        if sensor_proxy:
            self.start("iio-sensor-proxy", find("iio-sensor-proxy"))
            wait_for(lambda: self._system.name_has_owner("net.hadess.SensorProxy"), 30, "iio-sensor-proxy")

        if upower:
            self.start_upower(self._system)

        # As under kwin_wayland_wrapper, the socket outlives KWin.
        self._socket = self.enter_context(socket.socket(socket.AF_UNIX))
        self._socket.bind(str(self.home / "wayland-0"))
        self._socket.listen()
        # The loader would ignore LD_PRELOAD for the original, which has a file capability.
        shutil.copy(find("kwin_wayland"), self.home)
        self._start_kwin()
        if agent == "first":
            self.start_agent()
            wait_for(self.agents_variables, 20, "the agent's file for powerdevil")
        self._start_powerdevil()
        if agent == "last":
            self.start_agent()

    def _start_again(self, name, *command, **options):
        self._starts[name] += 1
        return self.start(f"{name} {self._starts[name]}", *command, **options)

    def _start_buses(self):
        (self.home / "system-services").mkdir()
        (self.home / f"system-services/{HELPER_NAME}.service").write_text(
            f"[D-BUS Service]\nName={HELPER_NAME}\nExec={HELPER}\n")

        def connect(kind):
            bus = dbus.bus.BusConnection(self.start_bus(kind))
            self.callback(bus.close)
            return bus
        self._session, self._system = connect("session"), connect("system")

    def _start_kwin(self):
        descriptor = self._socket.fileno()
        self.kwin = self._start_again(
            "KWin", self.home / "kwin_wayland", "--virtual", "--no-lockscreen", "--no-kactivities",
            "--wayland-fd", str(descriptor), "--socket", "wayland-0", pass_fds=[descriptor],
            env={**self.environment, "KWIN_COMPOSE": "Q", "LD_PRELOAD": str(self._shim)})
        self._wait_for_name(self.kwin, "org.kde.KWin")

    def _start_powerdevil(self, tries=3):
        """On a busy machine it now and then stalls before it has its name, also with no daemon running."""
        self.powerdevil = self._start_again("powerdevil", POWERDEVIL,
                                            env=self.environment | self._tracing | self.agents_variables())
        try:
            self._wait_for_name(self.powerdevil, BRIGHTNESS, 15)
        except pytest.fail.Exception:
            if tries == 1:
                raise
            self._end(self.powerdevil, "org.kde.Solid.PowerManagement")
            return self._start_powerdevil(tries - 1)
        wait_for(self._has_shortcuts, 30, "powerdevil to take its keys")

    def agents_variables(self):
        """What systemd would give powerdevil, by the optional EnvironmentFile in the package's drop-in."""
        path = self.home / "backlightfs-agent/powerdevil.env"
        lines = path.read_text().splitlines() if path.exists() else []
        return dict(line.split("=", 1) for line in lines if "=" in line and not line.startswith("#"))

    def panels_offered(self):
        """How many backlights powerdevil has offered KWin as built-in. It needs `traced`."""
        trace = (self.home / f"powerdevil {self._starts['powerdevil']}.log").read_text(errors="replace")
        assert "kde_external_brightness_v1" in trace
        return trace.count(".set_internal(1)")

    def _wait_for_name(self, process, name, timeout=60):
        def owned():
            assert process.poll() is None, f"{process.args[0]} has ended"
            return self._session.name_has_owner(name)
        wait_for(owned, timeout, name)

    def _end(self, process, name):
        process.kill()
        process.wait()
        wait_for(lambda: not self._session.name_has_owner(name))

    def restart_powerdevil(self):
        self._end(self.powerdevil, BRIGHTNESS)
        self._start_powerdevil()

    def restart_kwin(self):
        """powerdevil goes down with it, and systemd would start it again."""
        self._end(self.kwin, "org.kde.KWin")
        self._end(self.powerdevil, BRIGHTNESS)
        self._start_kwin()
        self._start_powerdevil()

    def start_agent(self):
        self.agent = self._start_again("agent", "/usr/bin/backlightfs", "agent")

    def kill_agent(self):
        self.agent.kill()
        self.agent.wait()

    def freeze_agent(self):
        self.agent.send_signal(signal.SIGSTOP)

    def thaw_agent(self):
        self.agent.send_signal(signal.SIGCONT)

    def wait_until_in_step(self, wanted=True):
        wait_for(lambda: (status()["desktop"] or {}).get("in_step") is wanted, 20, f"in_step to be {wanted}")

    def _call(self, name, path, interface, method, signature="", *arguments):
        return self._session.call_blocking(name, path, interface, method, signature, arguments)

    def _properties(self, path, interface):
        return self._call(BRIGHTNESS, path, dbus.PROPERTIES_IFACE, "GetAll", "s", interface)

    def _sliders(self):
        root = "/org/kde/ScreenBrightness"
        for name in self._properties(root, BRIGHTNESS)["DisplaysDBusNames"]:
            try:
                shown = self._properties(f"{root}/{name}", f"{BRIGHTNESS}.Display")
            except dbus.DBusException:  # unplugged since the list was read
                continue
            yield Slider(f"{root}/{name}", PANEL if shown["IsInternal"] else str(shown["Label"]),
                         100 * shown["Brightness"] / shown["MaxBrightness"], shown["MaxBrightness"])

    def sliders(self):
        """(label, percent) of each slider in the brightness applet, sorted."""
        return sorted((slider.label, slider.percent) for slider in self._sliders())

    def slider(self, label=PANEL):
        """The percent on the slider whose label has those words, or None."""
        return next((percent for shown, percent in self.sliders() if label in shown), None)

    def choose(self, percent, label=PANEL):
        """Clicks on a slider, with the call that the applet makes."""
        [slider] = [slider for slider in self._sliders() if label in slider.label]
        no_osd = 1
        self.laptop.pointer.move = 1
        self._call(BRIGHTNESS, slider.path, f"{BRIGHTNESS}.Display", "SetBrightnessWithContext", "ius",
                   round(slider.maximum * percent / 100), no_osd, "AlreadyChanged-1")

    def _shortcuts(self, *call):
        return self._call("org.kde.kglobalaccel", "/component/org_kde_powerdevil", "org.kde.kglobalaccel.Component",
                          *call)

    def _has_shortcuts(self):
        try:
            return self._shortcuts("isActive") and "Decrease Screen Brightness" in self._shortcuts("shortcutNames")
        except dbus.DBusException:
            return False

    def key(self, key):
        """Presses "up" or "down" on the laptop, and has KWin's global shortcuts act on that."""
        self.laptop.keyboard.press = key
        self._shortcuts("invokeShortcut", "s", {"up": "Increase", "down": "Decrease"}[key] + " Screen Brightness")

    def keyboard_key(self, key):
        self._shortcuts("invokeShortcut", "s", {"up": "Increase", "down": "Decrease"}[key] + " Keyboard Brightness")

    def touch(self):
        self.laptop.keyboard.press = "other"

    def _write_settings(self, dim_seconds):
        (self.home / ".config/powerdevilrc").write_text(
            SETTINGS.format(dims=str(bool(dim_seconds)).lower(), seconds=dim_seconds or 300))

    def dim_after(self, seconds):
        """Sets the idle time, and starts it anew. None is never."""
        self._write_settings(seconds)
        self.touch()
        name = "org.kde.Solid.PowerManagement"
        self._call(name, "/org/kde/Solid/PowerManagement", name, "refreshStatus")

    def osds(self):
        return len(self._osds.read_text().splitlines())

    def kscreen_doctor(self, *settings):
        run(find("kscreen-doctor"), *settings, env=self.environment)

    def pixel_factor(self, connector):
        """1 unless KWin darkens that screen in software."""
        return float((self.home / f"{connector}.pixels").read_text())
