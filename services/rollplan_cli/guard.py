"""Run as a script beside `up`: if `up` is killed outright, this ends the processes that it had started.

`up` writes their ids on a line whenever they change, and its death closes the pipe.
"""

import os
import signal
import sys
import time


def _signal(ids: list[int], number: int) -> list[int]:
    """Returns those that still exist."""
    alive = []
    for process in ids:
        try:
            os.kill(process, number)
        except OSError:
            continue
        alive.append(process)
    return alive


def main() -> None:
    ids: list[int] = []
    for line in sys.stdin:
        ids = [int(word) for word in line.split()]
    deadline = time.monotonic() + 10
    ids = _signal(ids, signal.SIGTERM)
    while ids and time.monotonic() < deadline:
        time.sleep(0.1)
        ids = _signal(ids, 0)
    _signal(ids, signal.SIGKILL)


if __name__ == "__main__":
    main()
