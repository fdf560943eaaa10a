"""Helpers for tests of `report` and `laptopsim --from`."""

import json
import re
from pathlib import Path

from harness import LAPTOPSIM, cli, run

MACHINES = Path(__file__).with_name("machines")
# They tell of the process or of the moment, and not of the machine.
PASSING = {"pid", "samples", "same_in_a_row", "blocked_ms", "config_digest"}


def laptop_names():
    return re.search(r"^Laptops: (.*)", run(LAPTOPSIM, "--help").stdout, re.MULTILINE)[1].split()


def lasting(facts):
    if isinstance(facts, dict):
        return {key: lasting(value) for key, value in facts.items() if key not in PASSING}
    return list(map(lasting, facts)) if isinstance(facts, list) else facts


def without_serials(said, serials=()):
    """The same, with one word for each of `serials` and for each stand-in that a report gives."""
    return json.loads(re.sub("|".join([r"5E0000[0-9A-F]{2}", *serials]), "SERIAL", json.dumps(said)))


def what_it_says(serials=(), curves=True, **options):
    """All that `list`, `doctor --json` and `curve` print. `curve` comes last, since it may measure."""
    listed = cli("list", "--json", **options)
    said = {"list": json.loads(listed.stdout), "warnings": listed.stderr,
            "doctor": lasting(json.loads(cli("doctor", "--json", **options).stdout))}
    said["curves"] = [(done.stdout, done.stderr) for light in said["list"] if curves
                      for done in [cli("curve", "-d", light["name"], status=None, **options)]]
    return without_serials(said, serials)


def save_report(folder, **options):
    path = folder / "report.json"
    path.write_text(cli("report", **options).stdout)
    return path


def rebuilt(boot, report, *options):
    return boot("bare", "--from", report, *options)


def levels_of_lights():
    """What a report in MACHINES has as `expected`."""
    facts = json.loads(cli("doctor", "--json", "--measure").stdout)
    return {light["name"]: {key: light[key] for key in ("levels", "transfer", "dead")}
            for light in facts["displays"] + facts["keyboards"]}
