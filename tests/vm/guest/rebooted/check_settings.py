"""The next boot of the machine that check_2_settings.py has set up. Nothing here starts the service."""

from pathlib import Path

import pytest

from check_2_settings import schedule_and_follower_work
from check_4_usb_monitors import generic_monitor
from laptop import CONFIG, attached, wait_until


@pytest.mark.repeats
def check_a_schedule_and_a_follower_outlast_a_reboot(seat):
    if not Path("/job/disk.tar").exists():
        pytest.skip("the check that sets them up was not selected, or failed")
    wait_until(attached)
    assert not CONFIG.exists()
    with generic_monitor().plugged_in():
        schedule_and_follower_work()
