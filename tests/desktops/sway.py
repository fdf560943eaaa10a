"""The real swayidle and brightnessctl, on a sway with no screen."""

import os

import harness_namespaces
from harness import NOBODY, as_user, run, wait_for
from programs import Session, find


class Sway(Session):
    def __init__(self, laptop, dims_after=600, config="", outputs=1):
        super().__init__(laptop)
        sway, swayidle, self._wtype, self._brightnessctl = map(find, ["sway", "swayidle", "wtype", "brightnessctl"])
        (self.home / "config").write_text("xwayland disable\nswaybg_command -\noutput * mode 320x200\n" + config)
        self.environment.update(WLR_BACKENDS="headless", WLR_RENDERER="pixman", WLR_LIBINPUT_NO_DEVICES="1",
                                WLR_HEADLESS_OUTPUTS=str(outputs))
        command = [sway, "--config", "config"]
        # sway is not for root. Where root is only an ordinary user's name in a namespace, it gets another.
        if harness_namespaces.has_other_users():
            os.chown(self.home, NOBODY, NOBODY)
            self.start("sway", *command, **as_user(NOBODY))
        else:
            self.start("sway", find("unshare"), f"--map-user={NOBODY}", f"--map-group={NOBODY}", *command)
        socket = wait_for(lambda: next(self.home.glob("wayland-?"), None), 30, "sway to start")
        self.environment["WAYLAND_DISPLAY"] = socket.name
        self._tell_sway()
        self.start("swayidle", swayidle, "-w", "timeout", str(dims_after), "brightnessctl -s set 10",
                   "resume", "brightnessctl -r")

    def _tell_sway(self):
        """It reads no evdev node, so a virtual keyboard repeats the input."""
        run(self._wtype, "-k", "Shift_L", env=self.environment)

    def press(self, key):
        """The virtual keyboard must be there for a moment before sway takes its keys."""
        run(self._wtype, "-s", "200", "-k", key, env=self.environment)

    def focus(self, output):
        run("swaymsg", "--socket", next(self.home.glob("sway-ipc.*")), "focus", "output", output)

    def touch(self):
        self.laptop.keyboard.press = "other"
        self._tell_sway()

    def choose(self, percent):
        self._tell_sway()
        self.laptop.keyboard.press = "other"
        run(self._brightnessctl, "set", f"{percent}%", env=self.environment)
