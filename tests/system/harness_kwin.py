"""KWin's side of the Wayland protocols that the agent speaks, for the model of Plasma. It has only a panel."""

import contextlib
import select
import socket
import struct

GLOBALS = {1: ("kde_output_device_registry_v2", 23), 2: ("kde_output_management_v2", 21),
           3: ("kde_external_brightness_v1", 3)}
OUTPUT = 0xFF000000
EVENTS = {"done": 3, "name": 14, "hdr": 15, "brightness": 24, "dimming": 26, "automatic": 35}
APPLY, SET_BRIGHTNESS = 5, 20


def pack(argument):
    if isinstance(argument, str):
        text = argument.encode() + b"\0"
        return struct.pack("I", len(text)) + text + b"\0" * (-len(text) % 4)
    return struct.pack("I", argument)


class KwinSocket(contextlib.AbstractContextManager):
    """Serves one client at a time. `told` is called with each level, of 10000, that the client applies."""

    def __init__(self, path, told, offered=GLOBALS):
        self._told, self._offered = told, offered
        self._listener = socket.socket(socket.AF_UNIX)
        path.unlink(missing_ok=True)
        self._listener.bind(str(path))
        path.chmod(0o777)
        self._listener.listen()
        self._client, self._received, self._objects, self._state, self._level = None, b"", {}, {}, None

    def __exit__(self, *_):
        self._listener.close()
        if self._client:
            self._client.close()

    def _send(self, target, number, *arguments):
        body = b"".join(map(pack, arguments))
        with contextlib.suppress(ConnectionError):
            self._client.sendall(struct.pack("IHH", target, number, 8 + len(body)) + body)

    def show(self, **state):
        news = {name: value for name, value in state.items() if self._state.get(name) != value}
        self._state |= news
        if news and OUTPUT in self._objects:
            self._announce(news)

    def _announce(self, state):
        for name, value in state.items():
            self._send(OUTPUT, EVENTS[name], value)
        self._send(OUTPUT, EVENTS["done"])

    def serve(self):
        """Handles what has arrived."""
        if not self._client and select.select([self._listener], [], [], 0)[0]:
            self._client, self._received, self._objects = self._listener.accept()[0], b"", {1: "display"}
        if self._client and select.select([self._client], [], [], 0)[0]:
            more = b""
            with contextlib.suppress(ConnectionError):
                more = self._client.recv(65536)
            if not more:
                self._client, self._objects = self._client.close(), {}
                return
            self._received += more
        while len(self._received) >= 8 and len(self._received) >= struct.unpack_from("IHH", self._received)[2]:
            target, number, size = struct.unpack_from("IHH", self._received)
            words, self._received = struct.unpack(f"{size // 4 - 2}I", self._received[8:size]), self._received[size:]
            self._on_request(target, number, words)

    def _on_request(self, target, number, words):
        kind = self._objects.get(target)
        if kind == "display" and number == 0:
            self._send(words[0], 0, 0)
            self._send(1, 1, words[0])
        elif kind == "display":
            self._objects[words[0]] = "registry"
            for name, (interface, version) in self._offered.items():
                self._send(words[0], 0, name, interface, version)
        elif kind == "registry":
            self._objects[words[-1]] = self._offered[words[0]][0]
            if self._objects[words[-1]] == "kde_output_device_registry_v2":
                self._objects[OUTPUT] = "output"
                self._send(words[-1], 1, OUTPUT)
                self._announce({"name": "eDP-1", **self._state})
        elif kind == "kde_output_management_v2":
            self._objects[words[0]] = "configuration"
        elif kind == "configuration" and number == SET_BRIGHTNESS:
            self._level = words[1]
        elif kind == "configuration" and number == APPLY:
            self._told(self._level)
            self._send(target, 0)
