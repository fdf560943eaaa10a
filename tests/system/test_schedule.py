"""The policy `schedule`: days on replay's clock, and seconds on a running daemon's."""

import datetime
import json
import os
import re
import time
from pathlib import Path

import pytest

from harness import A_SECOND, cli, mounts, repeats, run, wait_for
from harness_lessons import wait_for_monitor
from harness_light import control, reload, status, stays
from harness_logind import act_as_logind

MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
SUN = [["sunrise", 80], ["sunset", 20]]
ZONES = Path("/usr/share/zoneinfo")

# Times from the U.S. Naval Observatory's Astronomical Applications Department, as these keep them:
# - Anchorage, Auckland, Brasilia and Singapore: usno_reference_testdata.csv in github.com/klausbrunner/solarpositioning
# - 80 N and 80 S: its "Rise and Set for the Sun for 2019", in github.com/cosinekitty/astronomy as
#   generate/riseset/sun_2019_E000_N80.html and sun_2019_W150_S80.html
# Each row is a date, and the sunrise and the sunset on that date, all in Universal Time.
PUBLISHED = {
    "Anchorage": (61.216667, -149.866667, ["2020-03-15 16:14 04:01", "2020-06-25 12:22 07:42",
                                           "2020-12-25 19:15 00:44"]),
    "Auckland": (-36.833333, 174.8, ["2020-01-05 17:09 07:44", "2020-06-25 19:34 05:13", "2020-09-25 18:04 06:20"]),
    "Brasilia": (-15.8, -47.85, ["2020-02-15 09:07 21:44", "2020-06-25 09:38 20:50", "2020-11-05 08:33 21:17"]),
    "Singapore": (1.283333, 103.833333, ["2020-02-15 23:17 11:21", "2020-07-25 23:06 11:17", "2020-11-05 22:46 10:50"]),
    "80 N": (80, 0, ["2019-02-21 11:20 13:10", "2019-03-20 05:55 18:25", "2019-04-12 01:25 23:02",
                     "2019-08-31 01:03 22:34", "2019-10-21 11:03 12:23"]),
    "80 S": (-80, -150, ["2019-02-26 11:21 09:07", "2019-03-20 15:46 04:33", "2019-04-10 19:05 01:07",
                         "2019-09-01 19:08 00:43", "2019-10-16 10:44 08:45"]),
}


def schedule(points, fade_ms=0, **place):
    keys = {"points": points, "fade_ms": fade_ms, **place}
    return '[defaults]\npolicy = "schedule"\n[schedule]\n' + "".join(
        f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def at(clock):
    hours, minutes = map(int, clock.split(":"))
    return hours * HOUR + minutes * MINUTE


def about(ms, minutes):
    return pytest.approx(ms, abs=minutes * MINUTE)


def in_zone(name):
    if "/" in name and not (ZONES / name).exists():
        pytest.skip(f"tzdata has no {name} here")
    return {**os.environ, "TZ": name}


@pytest.fixture
def replay(tmp_path):
    """Gives (milliseconds from the start, percent) for the first level and each change."""
    def changes(config, start="2026-06-21T00:00", zone="UTC0", rows=(), length=DAY - 1):
        (tmp_path / "config.toml").write_text(config)
        trace = "".join(f"{ms},{kind},{value}\n" for ms, kind, value in [*rows, (length, "end", "")])
        output = cli("replay", "-", "--config", tmp_path / "config.toml", "--levels", 100, "--start", start,
                     input="t_ms,kind,value\n" + trace, env=in_zone(zone)).stdout
        return [tuple(map(int, line.split(","))) for line in output.split()[1:]]
    return changes


@pytest.mark.parametrize("place", ["80 N", *repeats(*(place for place in PUBLISHED if place != "80 N"))])
def test_the_sun_is_within_3_minutes_of_published_times(replay, place):
    latitude, longitude, rows = PUBLISHED[place]
    for date, sunrise, sunset in map(str.split, rows):
        changes = replay(schedule(SUN, latitude=latitude, longitude=longitude), f"{date}T00:00")[1:]
        assert changes == [(about(ms, 3), level) for ms, level in sorted([(at(sunrise), 80), (at(sunset), 20)])], date


def test_by_default_it_fades_point_by_point_for_half_an_hour_to_each_time(replay):
    first, *changes = replay('[defaults]\npolicy = "schedule"')
    assert first == (0, 40) and [level for _, level in changes] == [*range(41, 81), *range(79, 39, -1)]
    # The light is at the step nearest to a straight line, so each step comes in the middle of its 45 s.
    for fade, begin in [(changes[:40], at("06:30")), (changes[40:], at("19:30"))]:
        assert [ms for ms, _ in fade] == [begin + 45_000 * (step + 0.5) for step in range(40)]


def test_a_fade_crosses_midnight_and_begins_no_sooner_than_the_point_before(replay):
    changes = replay(schedule([["00:20:00", 0], ["00:10", 5], ["12:00", 8]], 30 * MINUTE), "2026-12-31T23:00",
                     length=2 * HOUR)
    assert [(ms / MINUTE, level) for ms, level in changes] \
        == [(0, 8), (45, 7), (55, 6), (65, 5), (71, 4), (73, 3), (75, 2), (77, 1)]  # 0% is lit, at level 1


def test_a_start_in_mid_fade_joins_it(replay):
    assert replay(schedule([["07:00", 44], ["20:00", 40]], 40 * MINUTE), "2026-06-21T06:40", length=HOUR) \
        == [(0, 42), (5 * MINUTE, 43), (15 * MINUTE, 44)]


def test_a_write_holds_through_a_suspend_until_the_next_fade_starts_from_it(replay):
    config = schedule([["07:00", 80], ["20:00", 40]], 30 * MINUTE)
    rows = [(at("01:00"), "user", 43), (at("02:00"), "resume", ""), (at("03:00"), "lux", 5000)]
    assert replay(config, "2026-06-21T12:00", rows=rows, length=12 * HOUR) \
        == [(0, 80), (HOUR, 43), (at("07:35"), 42), (at("07:45"), 41), (at("07:55"), 40)]


def test_a_write_in_a_fade_holds_past_its_point(replay):
    config = schedule([["07:00", 44], ["20:00", 40]], 40 * MINUTE)
    assert replay(config, rows=[(at("06:30"), "user", 42)]) \
        == [(0, 40), (at("06:25"), 41), (at("06:30"), 42), (at("19:30"), 41), (at("19:50"), 40)]


@pytest.mark.parametrize("kind, begin, end, meanwhile", [("pause", "on", "off", []),
                                                         ("screen", "off", "on", [(HOUR, 0)])])
def test_a_point_that_passes_in_a_pause_or_in_the_dark_applies_afterwards(replay, kind, begin, end, meanwhile):
    assert replay(schedule([["07:00", 80], ["20:00", 40]]), rows=[(HOUR, kind, begin), (9 * HOUR, kind, end)]) \
        == [(0, 40), *meanwhile, (9 * HOUR, 80), (20 * HOUR, 40)]


@pytest.mark.parametrize("zone, date, time_of_day, elapsed", [
    ("Europe/Berlin", "2026-03-29", "02:30", ["02:00", "11:00"]),  # 02:00 becomes 03:00
    ("Europe/Berlin", "2026-10-25", "02:30", ["02:30", "13:00"]),  # 03:00 becomes 02:00
    ("Australia/Lord_Howe", "2025-10-05", "02:15", ["02:00", "11:30"]),  # 02:00 becomes 02:30
    ("Australia/Lord_Howe", "2025-04-06", "01:45", ["01:45", "12:30"])])  # 02:00 becomes 01:30
def test_a_skipped_time_comes_at_the_jump_and_a_repeated_one_once(replay, zone, date, time_of_day, elapsed):
    config = schedule([["01:00", 30], [time_of_day, 80], ["12:00", 20]])
    assert replay(config, f"{date}T00:00", zone, length=20 * HOUR) \
        == [(0, 20), (HOUR, 30), (at(elapsed[0]), 80), (at(elapsed[1]), 20)]


def test_a_fade_keeps_its_length_across_the_jump(replay):
    assert replay(schedule([["03:10", 43], ["12:00", 40]], 30 * MINUTE), "2026-03-29T00:00", "Europe/Berlin",
                  length=5 * HOUR) == [(0, 40), (at("01:45"), 41), (at("01:55"), 42), (at("02:05"), 43)]


@pytest.mark.parametrize("zone, midnight_in_utc, latitude, longitude", [
    ("Pacific/Kiritimati", "2026-06-20T10:00", 1.87, -157.4),  # a day ahead of its longitude
    ("Asia/Shanghai", "2026-06-20T16:00", 43.8, 87.6)])  # Urumqi on Beijing's time
def test_the_sun_is_the_same_in_a_zone_far_from_its_longitude(replay, zone, midnight_in_utc, latitude, longitude):
    config = schedule(SUN, latitude=latitude, longitude=longitude)
    changes = replay(config, "2026-06-21T00:00", zone, length=3 * DAY)
    assert [level for _, level in changes] == [20, *[80, 20] * 3]
    assert changes == [(about(ms, 0.1), level) for ms, level in replay(config, midnight_in_utc, length=3 * DAY)]


def test_offsets_move_the_suns_points(replay):
    place = {"latitude": 48, "longitude": 2}
    _, (sunrise, _), (sunset, _) = replay(schedule(SUN, **place))
    assert replay(schedule([["sunrise+1h30m", 80], ["sunset-30m", 20]], **place)) \
        == [(0, 20), (sunrise + 90 * MINUTE, 80), (sunset - 30 * MINUTE, 20)]


def test_polar_night_has_its_sunset_at_noon_and_polar_day_its_sunrise_at_midnight(replay):
    config = schedule([*SUN, ["03:00", 50]], latitude=80, longitude=-90)  # the sun is highest at about 18:00 UTC
    assert replay(config, "2019-12-21T00:00") == [(0, 20), (3 * HOUR, 50), (about(18 * HOUR, 5), 20)]
    assert replay(config, "2019-06-21T00:00") == [(0, 80), (3 * HOUR, 50), (about(6 * HOUR, 5), 80)]


@pytest.mark.repeats
def test_a_polar_year_has_a_dim_winter_and_a_bright_summer(replay):
    """The Observatory's table for 80 N has no sun to February 20 or from October 22, and no night from April 14 to
    August 29."""
    def day(month, number):
        return (datetime.date(2019, month, number) - datetime.date(2019, 1, 1)).days

    first, *changes = replay(schedule(SUN, latitude=80, longitude=0), "2019-01-01T00:00", length=365 * DAY)
    days = [ms // DAY for ms, _ in changes]
    [(last_sunrise, first_sunset)] = [pair for pair in zip(changes, changes[1:]) if pair[1][0] - pair[0][0] > 2 * DAY]
    assert (first, last_sunrise[1], changes[-1][1]) == ((0, 20), 80, 20)
    assert [days[0], last_sunrise[0] // DAY, first_sunset[0] // DAY, days[-1]] \
        == pytest.approx([day(2, 21), day(4, 13), day(8, 30), day(10, 21)], abs=1)


def test_points_that_pass_each_other_leave_a_short_day_dim_and_a_short_night_bright(replay):
    place = {"latitude": 80, "longitude": 0}
    assert replay(schedule([["sunrise+2h", 80], ["sunset-2h", 20]], **place), "2019-02-22T00:00") == [(0, 20)]
    assert replay(schedule([["sunrise-3h", 80], ["sunset+3h", 20]], **place), "2019-04-10T12:00") == [(0, 80)]


@pytest.mark.parametrize("line, words", [
    ('points = []', "points"), ('points = [["07:00"]]', "points"), ('points = [[7, 80]]', "points"),
    ('points = [["07:00", 101]]', "100"), ('points = [["07:00", -1]]', "100"),
    *((f'points = [["{text}", 80]]', text)
      for text in ["25:00", "07:60", "07:00:60", "7pm", "noon", "sunset-", "sunset+13h", "sunrise 30m"]),
    ('points = [["sunset", 40]]', "latitude"), ('points = [["sunset", 40]]\nlatitude = 50', "longitude"),
    ("latitude = 91\nlongitude = 0", "latitude"), ("longitude = -181\nlatitude = 0", "longitude"),
    ("latitude = nan\nlongitude = 0", "latitude"), ("fade_ms = -1", "fade_ms"),
    ("lattitude = 50", 'did you mean "latitude"')])
def test_a_bad_schedule_is_refused_with_its_line(tmp_path, line, words):
    path = tmp_path / "config.toml"
    path.write_text(f"[schedule]\n{line}\n")
    place, _, reason = cli("check-config", path, status=2).stderr.partition(f"{path}:")[2].partition(":")
    assert place.isdigit() and words in reason


@pytest.mark.parametrize("start", ["tomorrow", *repeats("2026-02-30T00:00", "2026-06-21T25:00", "2026-06-21T00:00x")])
def test_a_bad_start_is_refused(start):
    assert start in cli("replay", "-", "--start", start, input="t_ms,kind,value\n0,end,\n", status=2).stderr


def clock(seconds):
    return time.strftime("%H:%M:%S", time.gmtime(seconds))


def percent(laptop):
    return round(laptop.backlight().brightness / 192)


def test_a_fade_is_single_writes_of_1_point_on_a_panel_and_5_on_a_monitor(boot):
    laptop, now = boot("linear", "max=100", "--add", "monitor", "value=20"), int(time.time())
    linear = f'[device.{laptop.panel.name}]\ncurve = "passthrough"\nfade_ms = 500\n'
    laptop.configure(schedule([[clock(now - 3600), 20]]) + linear)
    laptop.start(env={"TZ": "UTC0"})
    wait_for_monitor(laptop)
    wait_for(lambda: laptop.panel.raw == 20)
    laptop.panel.clear()
    laptop.monitor.clear("frames")
    end = int(time.time()) + 7
    reload(laptop, schedule([[clock(now - 3600), 20], [clock(end), 30]], 5000) + linear)
    seen = set()
    wait_for(lambda: seen.add(laptop.monitor.value) or laptop.panel.raw == laptop.monitor.value == 30, 20)
    assert time.time() >= end - 0.5
    levels = [write.raw for write in laptop.panel.write_log()]
    # A busy machine may miss a step.
    assert levels == sorted(set(levels)) and set(levels) <= set(range(21, 31)) and len(levels) > 5
    assert seen == {20, 25, 30}


def test_a_write_holds_until_the_next_fade(boot):
    laptop = boot("linear")
    laptop.start(env={"TZ": "UTC0"})
    end = int(time.time()) + 5
    reload(laptop, schedule([[clock(end - 3600), 20], [clock(end), 60]], 1000))
    wait_for(lambda: percent(laptop) == 20)
    laptop.backlight().brightness = 192 * 70
    laptop.panel.clear()
    assert percent(laptop) == 70
    wait_for(lambda: percent(laptop) == 60)
    writes = laptop.panel.write_log()
    assert [write.raw for write in writes] == sorted((write.raw for write in writes), reverse=True)
    assert writes[0].ms / 1000 - time.monotonic() + time.time() >= end - 1


def test_status_gives_todays_sun_or_null_at_a_pole(boot, replay):
    laptop = boot("linear")
    laptop.configure(schedule(SUN, latitude=48, longitude=2))
    laptop.start(env={"TZ": "UTC0"})
    shown = status(laptop.panel.name)["schedule"]
    _, sunrise, sunset = replay(schedule(SUN, latitude=48, longitude=2), time.strftime("%FT00:00", time.gmtime()))
    assert all(re.fullmatch(r"\d\d:\d\d", text) for text in shown.values())
    assert (at(shown["sunrise"]), at(shown["sunset"])) == (about(sunrise[0], 4), about(sunset[0], 4))
    reload(laptop, schedule(SUN, latitude=90, longitude=0))
    assert None in status(laptop.panel.name)["schedule"].values()


def set_zone(target):
    """Replaces the link as timedatectl does, in the laptop's own /etc."""
    assert ("/etc", "tmpfs") in mounts() and ("/run/laptopsim", "fuse.laptopsim") in mounts()
    if "/etc/localtime" in dict(mounts()):
        run("umount", "/etc/localtime")
    os.symlink(target, "/etc/.localtime")
    os.replace("/etc/.localtime", "/etc/localtime")


@pytest.fixture
def traveller(boot, monkeypatch):
    """A laptop with no daemon yet, whose schedule gives 30% now in UTC and 70% now in Tokyo."""
    in_zone("Asia/Tokyo")
    monkeypatch.delenv("TZ", raising=False)
    laptop, now = boot("linear"), time.time()
    laptop.configure(schedule([[clock(now - 3600), 30], [clock(now + 4 * 3600), 70]]))
    return laptop


def test_a_change_of_zone_applies_at_once(traveller):
    set_zone(ZONES / "Etc/UTC")
    traveller.start()
    wait_for(lambda: percent(traveller) == 30)
    for zone, level in [("Asia/Tokyo", 70), ("Etc/UTC", 30)]:
        set_zone(ZONES / zone)
        wait_for(lambda: percent(traveller) == level, A_SECOND)


def test_the_time_is_read_again_on_resume(traveller, monkeypatch):
    """The clock cannot be moved here. A second link to the zone, which nothing watches, is moved instead."""
    prepare_for_sleep = act_as_logind(traveller, monkeypatch)
    os.symlink(ZONES / "Etc/UTC", "/run/zone")
    set_zone("/run/zone")
    traveller.start()
    wait_for(lambda: percent(traveller) == 30)
    prepare_for_sleep(True)
    os.unlink("/run/zone")
    os.symlink(ZONES / "Asia/Tokyo", "/run/zone")
    assert stays(lambda: percent(traveller)) == 30
    prepare_for_sleep(False)
    wait_for(lambda: percent(traveller) == 70)
    assert control(traveller).policy == "schedule"
