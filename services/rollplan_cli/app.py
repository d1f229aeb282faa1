"""Finds the command, runs it, and ends each kind of failure with a message and a status."""

import io
import os
import sys
from collections.abc import Sequence

from rollplan_cli.commands import FUNCTIONS, GROUPS
from rollplan_cli.status import BAD_INPUT, DONE, NO_CONNECTION, REFUSED, Failure

_EPILOGUE = (
    "Every setting is also a variable: --time-limit is ROLLPLAN_TIME_LIMIT.\n"
    "Exit status: 0 done, 1 no schedule or refused, 2 bad input, 3 no connection."
)


def run(words: Sequence[str]) -> int:
    """Runs one command line and returns its exit status."""
    for name in ("stdin", "stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "r" if name == "stdin" else "w"))  # noqa: PTH123, SIM115
        elif name != "stdin" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        _dispatch(*words or ["--help"])
        sys.stdout.flush()
    except Exception as error:
        if os.environ.get("ROLLPLAN_DEBUG", "").lower() in ("1", "true", "yes"):
            raise
        return _report(error)
    return DONE


def _dispatch(name: str, *words: str) -> None:
    if name in FUNCTIONS:
        from rollplan_cli.parsing import call

        call(name, words, _EPILOGUE)
    elif name == "help" and words:
        _dispatch(words[0], "--help")
    elif name in ("--help", "-h", "help"):
        print(_overview())
    elif name == "--version":
        from importlib.metadata import version

        print(version("rollplan"))
    elif name.startswith("-"):
        raise Failure(BAD_INPUT, f"flags such as {name} go after the command; `rollplan --help` lists the commands")
    else:
        from rollplan.model.errors import unknown

        raise Failure(BAD_INPUT, unknown("command", name, FUNCTIONS))


def _overview() -> str:
    """Plain text, since loading the parser and the renderer would take most of the time that help may take."""
    lines = ["Usage: rollplan COMMAND [ARGUMENTS] [FLAGS]", "", "Keeps a project schedule right while reality changes."]
    width = max(map(len, FUNCTIONS))
    for heading, commands in GROUPS.items():
        lines += ["", f"{heading}:", *(f"  {name:<{width}}  {summary}" for name, _, summary in commands)]
    hint = "New here? Run `rollplan demo`. `rollplan COMMAND --help` lists a command's flags."
    return "\n".join([*lines, "", hint, _EPILOGUE])


def _report(error: BaseException) -> int:
    from rollplan.model.errors import InputError
    from rollplan_cli.terminal import fail

    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    messages: Sequence[object]
    match error:
        case Failure():
            status, messages = error.status, error.messages
        case InputError():
            status, messages = BAD_INPUT, error.errors
        case BrokenPipeError():  # the reader has what it wanted, as in `rollplan show | head`
            status, messages = DONE, []
        case ConnectionError():
            status, messages = NO_CONNECTION, [error]
        case OSError():
            status, messages = BAD_INPUT, [f"{error.filename or 'input or output failed'}: {error.strerror or error}"]
        case _:
            hint = "run it again with ROLLPLAN_DEBUG=1 to see where, and report that"
            status, messages = REFUSED, [f"rollplan itself failed ({type(error).__name__}: {error}); {hint}"]
    try:
        for message in messages:
            fail(message)
    except OSError:
        pass  # there is nowhere left to say it
    _drop_output()
    return status


def _drop_output() -> None:
    """Python flushes its output once more as it exits, and would complain if that failed."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
