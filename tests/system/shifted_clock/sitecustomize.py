"""With this folder on PYTHONPATH, a process's wall clock is off by the days in the file $SHIFTED_DAYS_FILE."""

import os
import threading
import time
from pathlib import Path

import time_machine

FILE = Path(os.environ["SHIFTED_DAYS_FILE"])


def follow(traveller, days):
    while True:
        if (wanted := int(FILE.read_text())) != days:
            traveller.shift((wanted - days) * 86_400)
            days = wanted
        time.sleep(0.05)


first = int(FILE.read_text())
threading.Thread(
    target=follow, args=(time_machine.travel(time.time() + first * 86_400).start(), first), daemon=True
).start()
