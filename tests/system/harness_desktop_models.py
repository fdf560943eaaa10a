"""Models of what desktops write to `brightness`, for those that the tests cannot run.

tests/compositors/test_models.py holds `Gnome49` and `Kde` against the real programs. Levels are from 0 to 1.
"""

import contextlib
import math
import socket
import time
from pathlib import Path

from harness_beside import repeating
from harness_bus import Connection
from harness_kwin import GLOBALS, KwinSocket

FRAME_SECONDS = 1 / 60
READING_SECONDS = 0.8  # how often iio-sensor-proxy polls
NETLINK_KOBJECT_UEVENT = 15


def clamp(level):
    return min(max(level, 0), 1)


def approach(value, goal, reach):
    return min(max(goal, value - reach), value + reach)


class Model(contextlib.ExitStack):
    """Runs while it is entered. `written` has each value that it wrote."""

    def __init__(self, laptop, dims_after=None, automatic=False):
        super().__init__()
        self.laptop = laptop
        self.dims_after = dims_after
        self.automatic = automatic
        self.backlight = laptop.backlight()
        self.maximum = self.backlight.max_brightness
        self.value = self.backlight.brightness
        self.lux = laptop.sensor.lux
        self.written = []
        self.dimmed = False
        self._requests = []
        self._touched_at = self._read_at = time.monotonic()

    def __enter__(self):
        self._uevents = self.enter_context(socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_KOBJECT_UEVENT))
        self._uevents.bind((0, 1))
        self._uevents.setblocking(False)
        self.enter_context(repeating(self._run_frame, FRAME_SECONDS))
        return self

    def touch(self, key="other"):
        self.laptop.keyboard.press = key
        self._touched_at = time.monotonic()

    def choose(self, percent):
        self.laptop.pointer.move = 1
        self._touched_at = time.monotonic()
        self.later(lambda: self.on_slider(percent / 100))

    def key(self, key):
        self.touch(key)
        self.later(lambda: self.on_slider(self.after_key(self.slider, 1 if key == "up" else -1)))

    def later(self, request):
        """Only the model's own thread changes its state."""
        self._requests.append(request)

    def write(self, value):
        self.value = value
        self.written.append(value)
        self.backlight.brightness = value

    def _has_uevent(self):
        found = False
        with contextlib.suppress(BlockingIOError):
            while True:
                found |= b"SUBSYSTEM=backlight" in self._uevents.recv(4096)
        return found

    def _run_frame(self):
        now = time.monotonic()
        if self._has_uevent() and (value := self.backlight.brightness) != self.value:
            self.value = value
            self.on_outside_change()
        idle = self.dims_after is not None and now - self._touched_at > self.dims_after
        if idle != self.dimmed:
            self.dimmed = idle
            self.on_idle_change()
        while self._requests:
            self._requests.pop(0)()
        if self.automatic and now - self._read_at >= READING_SECONDS:
            self._read_at = now
            if (lux := self.laptop.sensor.lux) != self.lux:
                self.lux = lux
                self.on_reading(now)
        self.on_frame(now)

    def on_outside_change(self):
        pass

    def on_frame(self, now):
        pass


class Hypridle(Model):
    """Its sample configuration: `brightnessctl -s set 10`, and `brightnessctl -r` on input."""

    def on_slider(self, level):
        self.write(round(level * self.maximum))

    def on_idle_change(self):
        if self.dimmed:
            self._saved = self.backlight.brightness
        self.write(10 if self.dimmed else self._saved)


class Gnome49(Model):
    """The level is the panel's scale, or with automatic brightness `ambient + scale - 0.5`. Dimming caps it at 0.3.

    An outside change moves that scale and ends the dimming, but the main slider, from which keys step, stays.
    It writes the level back if it rounds it down, and always under automatic brightness. `answers` counts the latter.
    """

    def __init__(self, *arguments, ambient=0.5, **options):
        super().__init__(*arguments, **options)
        self.answers = 0
        self._floor = max(1, self.maximum // 100)
        self.slider = self._scale = clamp(self._level() - ambient + 0.5)
        self._cap = 1
        self._ambient = ambient
        self._ambient_per_lux = self._ambient / self.lux
        self._averaged_at = time.monotonic()

    @staticmethod
    def after_key(level, direction):
        return clamp(level + direction / 20)

    def _level(self):
        return clamp((self.value - self._floor) / (self.maximum - self._floor))

    def _apply(self):
        level = clamp(self._ambient + self._scale - 0.5) if self.automatic else self._scale
        value = int(self._floor + min(level, self._cap) * (self.maximum - self._floor))
        if value != max(self.value, self._floor):
            self.write(value)

    def on_slider(self, level):
        self.slider = self._scale = level
        self._apply()

    def on_idle_change(self):
        self._cap = 0.3 if self.dimmed else 1
        self._apply()

    def on_outside_change(self):
        self._scale, self._cap = self._level(), 1
        self.answers += self.automatic
        self._apply()

    def on_reading(self, now):
        elapsed, self._averaged_at = now - self._averaged_at, now
        self._ambient += (min(1, self.lux * self._ambient_per_lux) - self._ambient) * elapsed / (elapsed + 1.59)
        self._apply()


class Kde(Model):
    """Plasma 6.7. It takes no notice of outside changes, and fades from its own level with a write each frame.

    Speeds are in `level ^ (1 / 2.2)` a second. Given a UserSession, it also talks to the agent.
    """

    GAMMA = 2.2
    FULL = 10000
    POWERDEVIL = "org.kde.ScreenBrightness"
    HELPER = "org.kde.powerdevil.backlighthelper"

    def __init__(self, *arguments, session=None, offered=GLOBALS, has_helper=True, **options):
        super().__init__(*arguments, **options)
        self.slider = self._shown = (self.value - 1) / (self.maximum - 1)
        self.hdr, self.headroom = False, 1
        self._dimming, self._asked = 1, self.value
        self._level_per_root_lux = self.slider / self.lux ** 0.5  # a curve that some user might have taught it
        self._followed_lux, self._follow_at = self.lux, None
        self._speed, self._frame_at = 3, time.monotonic()
        self._socket = self._bus = None
        if session:
            self._socket = self.enter_context(KwinSocket(
                session.runtime / "wayland-0", lambda level: self._head_for(level / self.FULL), offered))
            self._show()
            self._bus = session.connect("org.kde.KWin", self.POWERDEVIL)
            self.callback(self._bus.close)
            if has_helper:
                self.callback(Connection(self.laptop, session.system_address, self.HELPER).close)

    @staticmethod
    def after_key(level, direction):
        """The next multiple of 5% that reads as another whole percent."""
        percent = round(100 * level)
        return clamp((math.floor(percent / 5) + 1 if direction > 0 else math.ceil(percent / 5) - 1) / 20)

    def on_slider(self, level, client=":1.7", context=""):
        if self._bus:
            self._bus.emit("/org/kde/ScreenBrightness", self.POWERDEVIL, "BrightnessChanged", "siss", "display0",
                           round(level * self.FULL), client, context)
        self._head_for(level)

    def run_low(self, level):
        """The power profile for a low battery."""
        self.later(lambda: self.on_slider(level, "(internal)", "profile_brightness"))

    def _head_for(self, level, speed=3):
        self.slider, self._speed = level, speed
        self._show()

    def _show(self):
        if self._socket:
            self._socket.show(brightness=round(self.slider * self.FULL), dimming=3000 if self.dimmed else self.FULL,
                              hdr=int(self.hdr), automatic=int(self.automatic))

    def on_idle_change(self):
        self._show()

    def on_reading(self, now):
        if abs(self.lux / self._followed_lux - 1) <= 0.1:
            self._follow_at = None
        elif self._follow_at is None:
            self._follow_at = now + 2

    def on_frame(self, now):
        elapsed, self._frame_at = now - self._frame_at, now
        if self._socket:
            self._show()
            self._socket.serve()
        if self._follow_at is not None and now >= self._follow_at:
            self._followed_lux, self._follow_at = self.lux, None
            level = clamp(self._level_per_root_lux * self.lux ** 0.5)
            self._head_for(level, 0.5 if level > self._shown else 0.1)
        self._shown = approach(self._shown ** (1 / self.GAMMA), self.slider ** (1 / self.GAMMA),
                               self._speed * elapsed) ** self.GAMMA
        self._dimming = approach(self._dimming, 0.3 if self.dimmed else 1, (0.5 if self.dimmed else 3) * elapsed)
        level = 1 if self.hdr else clamp(self._shown * self._dimming * self.headroom)
        if (value := round(1 + level * (self.maximum - 1))) != self._asked:
            self._asked = value
            Path("/proc/thread-self/comm").write_text("backlighthelper")
            self.write(value)
