"""Models of what desktops write to `brightness`, for those that the tests cannot run.

They follow the desktops' source and were not compared with the running programs. Levels are from 0 to 1.
"""

import contextlib
import socket
import time

from harness_beside import repeating

FRAME_SECONDS = 1 / 60
READING_SECONDS = 0.8  # how often iio-sensor-proxy polls
NETLINK_KOBJECT_UEVENT = 15


def clamp(level):
    return min(max(level, 0), 1)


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
    """The level is the slider's, or with automatic brightness `ambient + slider - 0.5`. Dimming caps it at 0.3.

    An outside change becomes the slider's position, so automatic brightness answers it. `answers` counts those writes.
    """

    def __init__(self, *arguments, ambient=0.5, **options):
        super().__init__(*arguments, **options)
        self.answers = 0
        self._floor = max(1, self.maximum // 100)
        self._slider = clamp(self._level() - ambient + 0.5)
        self._cap = 1
        self._ambient = ambient
        self._ambient_per_lux = self._ambient / self.lux
        self._averaged_at = time.monotonic()

    def _level(self):
        return clamp((self.value - self._floor) / (self.maximum - self._floor))

    def _apply(self):
        level = clamp(self._ambient + self._slider - 0.5) if self.automatic else self._slider
        value = self._floor + round(min(level, self._cap) * (self.maximum - self._floor))
        if value != self.value:
            self.write(value)

    def on_slider(self, level):
        self._slider = level
        self._apply()

    def on_idle_change(self):
        self._cap = 0.3 if self.dimmed else 1
        self._apply()

    def on_outside_change(self):
        self._slider, self._cap = self._level(), 1
        if self.automatic:
            self.answers += 1
            self._apply()

    def on_reading(self, now):
        elapsed, self._averaged_at = now - self._averaged_at, now
        self._ambient += (min(1, self.lux * self._ambient_per_lux) - self._ambient) * elapsed / (elapsed + 1.59)
        self._apply()


class Kde(Model):
    """Plasma 6.6 fades everything, with a write each frame. Speeds are in `level ^ (1 / 2.2)` a second."""

    GAMMA = 2.2

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.on_outside_change()
        self._level_per_root_lux = self._level / self.lux ** 0.5  # a curve that some user might have taught it
        self._followed_lux = self.lux
        self._follow_at = None
        self._speed = 3
        self._frame_at = time.monotonic()

    def step(self, key):
        self.touch(key)
        self.later(lambda: self.on_slider((round(self._level * 20) + (1 if key == "up" else -1)) / 20))

    def on_slider(self, level):
        """Over 250 ms, as on X11. At KWin's own speed a key's step takes one frame."""
        self._level = clamp(level)
        self._speed = abs(self._level ** (1 / self.GAMMA) - self._shown) / 0.25

    def on_idle_change(self):
        self._speed = 3

    def on_outside_change(self):
        self._level = self.value / self.maximum
        self._shown = self._level ** (1 / self.GAMMA)

    def on_reading(self, now):
        if abs(self.lux / self._followed_lux - 1) <= 0.1:
            self._follow_at = None
        elif self._follow_at is None:
            self._follow_at = now + 2

    def on_frame(self, now):
        elapsed, self._frame_at = now - self._frame_at, now
        if self._follow_at is not None and now >= self._follow_at:
            self._followed_lux, self._follow_at = self.lux, None
            level = clamp(self._level_per_root_lux * self.lux ** 0.5)
            self._level, self._speed = level, 0.5 if level > self.value / self.maximum else 0.1
        goal = (self._level * (0.3 if self.dimmed else 1)) ** (1 / self.GAMMA)
        if goal != self._shown:
            reach = self._speed * elapsed
            self._shown = min(max(goal, self._shown - reach), self._shown + reach)
            self.write(max(1, round(self._shown ** self.GAMMA * self.maximum)))
