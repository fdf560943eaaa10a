"""waiting_client.py poll|select FILE: waits on the file as a status bar does, and prints what it then reads."""

import os
import select
import sys

how, path = sys.argv[1:]
file = os.open(path, os.O_RDONLY)
is_stream = path.startswith("/dev/")
poller = select.poll()
poller.register(file, select.POLLIN if is_stream else select.POLLPRI)
while True:
    if how == "poll":
        poller.poll()
    else:
        select.select([file] * is_stream, [], [file] * (not is_stream))
    os.write(1, os.read(file, 4096) if is_stream else os.pread(file, 4096, 0))
