"""The schedule policy, when the machine's zone and clock are set. This is the last check of its boot."""

from laptop import WIDE, daemon_pid, raw, run, wait_until

SCHEDULE = WIDE + 'policy = "schedule"\n[schedule]\npoints = [["08:00", 75], ["20:00", 25]]\n'
DAY, NIGHT = 7, 3


def check_a_schedule_follows_the_zone_and_a_stepped_clock(serve):
    run("date --utc --set 'tomorrow 12:00'")
    serve(SCHEDULE)
    pid = daemon_pid()
    wait_until(raw, DAY)
    run("timedatectl set-timezone Asia/Tokyo")  # where it is 21:00
    wait_until(raw, NIGHT)
    run("date --set '12 hours'")
    wait_until(raw, DAY)
    assert daemon_pid() == pid
