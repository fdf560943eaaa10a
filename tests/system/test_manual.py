"""The manual's links, and the defaults that the configuration's man page states."""

import re
import tomllib

from harness import ROOT, cli
from harness_light import control, running

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


def test_every_link_leads_somewhere():
    links = [(link, page) for page in PAGES for link in re.findall(r"\]\((?!https:)(.*?)\)", page.read_text())]
    assert len(links) > 50
    assert [f"{page.name}: {link}" for link, page in links if not leads_somewhere(link, page)] == []


def stated_defaults(policy):
    manual = (ROOT / "docs/man/backlightfs.toml.5.scd").read_text()
    section = re.search(rf"(?ms)^# {policy.upper()}$(.*?)^(# |## Profiles)", manual)[1]
    pairs = re.findall(r"(?m)\*(\w+)\* = (.*?)(?=, \*|$)", section)
    return tomllib.loads("\n".join(f"{key} = {value}" for key, value in pairs))


def test_the_man_page_states_the_defaults_of_each_policy(boot):
    laptop = running(boot)
    for policy in ["adaptive", "learned", "stepped", "frontlight", "schedule"]:
        cli("policy", policy)
        assert stated_defaults(policy) == tomllib.loads(control(laptop).parameters)[policy]
