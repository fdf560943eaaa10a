"""Clients of every kind that go on working while daemons come and go. The simulated laptop's tests use them too."""

import collections
import contextlib
import ctypes
import errno
import os
import random
import select
import subprocess
import threading
import time

IN_MODIFY = 2


class Bystanders(contextlib.ExitStack):
    """Writes `values` to the backlight in `folder`. `streams` are commands that print "NAME VALUE ..." for a change."""

    def __init__(self, folder, values, streams, patience):
        super().__init__()
        self._folder, self._values, self._streams, self._patience = folder, values, streams, patience
        self._random = random.Random(1)
        self._ended = os.eventfd(0)
        self.callback(os.close, self._ended)
        self._heard = {}
        self._strange = []
        self._failures = []
        self._possible = set()
        self.calls, self.failed_calls = 0, 0

    def start(self):
        self._writer = self._hold("brightness", os.O_WRONLY)
        self._write(self._values[0])
        self._private = self._spawn(["unshare", "--mount", "--propagation", "private", "sh"], stdin=subprocess.PIPE)
        self._watch("poll", self._hold("actual_brightness"), select.POLLPRI, self._reread)
        libc = ctypes.CDLL(None)
        for name in ("brightness", "actual_brightness", "."):
            inotify = libc.inotify_init1(os.O_CLOEXEC)
            self.callback(os.close, inotify)
            assert libc.inotify_add_watch(inotify, bytes(self._folder / name), IN_MODIFY) >= 0
            self._watch(f"inotify of {name}", inotify, select.POLLIN, self._read_after_events)
        for command in self._streams:
            output = self._spawn(command).stdout.fileno()
            self._watch(" ".join(map(str, command)), output, select.POLLIN, self._last_line)
        self._watch("reader", self._hold("brightness"), select.POLLIN, self._read_at_leisure)
        self.callback(os.eventfd_write, self._ended, 1)
        # Until the slowest has started.
        self._until(lambda: self._write_another() and not time.sleep(0.2) and self._agree())
        return self

    def outlast(self, replace_daemon, is_a_kill, longest_delay=0.05):
        """Calls `replace_daemon` at a random moment in or near a burst of writes, and checks what each client saw."""
        def burst(end):
            while time.monotonic() < end:
                self._write_another()

        writing = threading.Thread(target=burst, args=[time.monotonic() + self._random.uniform(0, 2 * longest_delay)])
        writing.start()
        time.sleep(self._random.uniform(0, longest_delay))
        replace_daemon()
        writing.join()
        self._until(self._agree)
        self._private.stdin.write(b"read -r value <%s; echo $value\n" % bytes(self._folder / "brightness"))
        assert int(self._private.stdout.readline()) in self._possible
        assert self._strange == []
        failures, self._failures = collections.Counter(self._failures), []
        self.failed_calls += failures.total()
        for (_, code), count in failures.items():
            assert is_a_kill and (code, count) == (errno.ECONNABORTED, 1), failures

    def _until(self, condition):
        deadline = time.monotonic() + self._patience
        while not condition():
            assert time.monotonic() < deadline, f"{self._possible} was set last: {self._heard} {self._failures}"
            time.sleep(0.01)

    def _agree(self):
        value = int((self._folder / "brightness").read_text())
        return value in self._possible and set(self._heard.values()) == {value}

    def _write_another(self):
        return self._write(self._random.choice([value for value in self._values if value not in self._possible]))

    def _write(self, value):
        written = self._attempt("writer", os.write, self._writer, b"%d\n" % value)
        # A write that failed may have been carried out.
        self._possible = {value} if written else {value, *self._possible}
        return written

    def _attempt(self, client, call, *arguments):
        self.calls += 1
        try:
            return call(*arguments)
        except OSError as error:
            self._failures.append((client, error.errno))
            return None

    def _hold(self, name, flags=os.O_RDONLY):
        file = os.open(self._folder / name, flags)
        self.callback(os.close, file)
        return file

    def _spawn(self, command, **options):
        process = self.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0, **options))
        self.callback(process.kill)
        return process

    def _watch(self, client, file, events, read):
        def listen():
            poller = select.poll()
            poller.register(file, events)
            poller.register(self._ended, select.POLLIN)
            while self._ended not in dict(poller.poll()):
                self._heard[client] = value = read(client, file)
                if value not in self._values:
                    self._strange.append((client, value))
                    return

        self._heard[client] = None
        thread = threading.Thread(target=listen, daemon=True)
        thread.start()
        self.callback(thread.join, self._patience)

    def _reread(self, client, file):
        return int(self._attempt(client, os.pread, file, 32, 0) or self._attempt(client, os.pread, file, 32, 0) or -1)

    def _read_at_leisure(self, client, file):
        time.sleep(0.002)
        return self._reread(client, file)

    def _read_after_events(self, client, inotify):
        os.read(inotify, 65536)
        read = (self._folder / "brightness").read_bytes
        return int(self._attempt(client, read) or self._attempt(client, read) or -1)

    def _last_line(self, client, pipe):
        values = [int(line.split()[1]) for line in os.read(pipe, 65536).splitlines()] or [None]
        self._strange += [(client, value) for value in values[:-1] if value not in self._values]
        return values[-1]
