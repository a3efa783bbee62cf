"""Settings under which it is 00:30 on 1 April in Japan, and still March in UTC."""

from datetime import UTC, datetime

import time_machine

from bizden.settings import *  # noqa: F403

time_machine.travel(datetime(2026, 3, 31, 15, 30, tzinfo=UTC).timestamp()).start()
