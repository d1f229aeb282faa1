"""The `rollplan` command."""

import gc
import os
import sys

INTERRUPTED = 130


def main() -> None:
    gc.set_threshold(20_000)  # libraries, plans and schedules are many small objects, with few cycles
    try:
        from rollplan_cli.app import run  # inside the `try`, so that an early Ctrl-C is quiet too

        status = run(sys.argv[1:])
        gc.freeze()  # or the exit would walk all of numba's objects, several times
        sys.exit(status)
    except KeyboardInterrupt:
        os._exit(INTERRUPTED)  # an ordinary exit would wait for the solver's threads
