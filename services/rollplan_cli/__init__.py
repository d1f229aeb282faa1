"""The `rollplan` command."""

import os
import sys

INTERRUPTED = 130


def main() -> None:
    try:
        from rollplan_cli.app import run  # inside the `try`, so that an early Ctrl-C is quiet too

        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        os._exit(INTERRUPTED)  # an ordinary exit would wait for the solver's threads
