"""Stand-ins for logind: its announcements of a suspend, and its record of who is logged in."""

from pathlib import Path

from harness_bus import Connection, start_bus


def act_as_logind(laptop, monkeypatch):
    """Starts a system bus in the laptop, and returns a function that sends PrepareForSleep on it."""
    address = start_bus(laptop, "logind")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
    logind = Connection(laptop, address, "org.freedesktop.login1")
    return lambda asleep: logind.emit("/org/freedesktop/login1", "org.freedesktop.login1.Manager", "PrepareForSleep",
                                      "b", asleep)


def log_in(desktop, uid=0, kind="wayland", session="1", role="user"):
    """Leaves logind's record of a session, and makes that the active one. With no `desktop` the record names none."""
    named = f"DESKTOP={desktop}\n" if desktop else ""
    records = {f"sessions/{session}": f"UID={uid}\nACTIVE=1\nSTATE=active\n"
                                      f"TYPE={kind}\nCLASS={role}\nSEAT=seat0\n{named}",
               "seats/seat0": f"IS_SEAT0=1\nACTIVE={session}\nACTIVE_UID={uid}\nSESSIONS={session}\nUIDS={uid}\n"}
    for name, text in records.items():
        record = Path("/run/systemd", name)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.with_name(".draft").write_text(text)
        record.with_name(".draft").rename(record)
