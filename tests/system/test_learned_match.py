"""`match = "learned"`: a follower that keeps each pair of levels that the user has matched."""

import json
import time
from xml.etree import ElementTree

from harness import cli
from harness_light import reload, status
from test_followers import LONGER_THAN_A_SCRIPT, arrives, following, move_leader
from test_monitors import DP1, served


def learned(*options):
    return cli("learned", "-d", DP1, *options).stdout


def test_it_is_right_by_night_by_day_and_between_and_learned_shows_and_resets_it(boot):
    laptop = boot("linear", "--add", "monitor")
    monitor, follows = laptop.monitor, following(laptop.panel.name)
    laptop.configure(follows + 'match = "learned"')
    laptop.start()
    light = served(laptop, DP1)
    assert "no pairs yet" in learned()
    for leader, before, matched in [(10, 10, 30), (70, 90, 60)]:
        move_leader(laptop, leader)
        arrives(monitor, before)
        light.brightness = matched
        arrives(monitor, matched)
        time.sleep(LONGER_THAN_A_SCRIPT)
    laptop.daemons[-1].stop()
    laptop.start()
    served(laptop, DP1)
    for leader, value in [(10, 30), (40, 45), (70, 60)]:
        move_leader(laptop, leader)
        arrives(monitor, value)
    assert (status(DP1)["match"], status(DP1)["offset_percent"]) == ("learned", -10)

    report = json.loads(learned("--json"))
    assert set(report) == {"device", "policy", "adjustment", "lessons", "curve", "match"}
    assert [(pair["leader_percent"], pair["percent"]) for pair in report["match"]["pairs"]] == [(10, 30), (70, 60)]
    assert report["match"]["curve"][40] == {"leader_percent": 40, "percent": 45}
    assert json.loads(cli("learned", "--json").stdout)["match"] is None
    text = learned()
    assert f"matched to {laptop.panel.name} by 2 pairs" in text and ["40%", "45%"] in map(str.split, text.splitlines())
    assert len(ElementTree.fromstring(learned("--svg")).findall("{*}circle")) == 3  # with the legend's

    reload(laptop, follows)
    assert "not in use" in learned()
    reload(laptop, follows + 'match = "learned"')
    learned("--reset")
    arrives(monitor, 70)
    assert json.loads(learned("--json"))["match"]["pairs"] == [] and monitor.log("violations") == []
