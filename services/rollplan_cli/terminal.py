"""All output. Text from users is never markup, and its control characters are shown, not obeyed."""

import errno
import json
import os
import re
import sys
from typing import TextIO

import msgspec
from rich.console import Console
from rich.text import Text

PIPED_WIDTH = 120
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_CONTROL_IN_JSON = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]")  # the encoder escapes the rest


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError(errno.EPIPE)  # `app.run` handles it, as for all other output


def console(file: TextIO | None = None) -> Console:
    made = _Console(file=file or sys.stdout, markup=False, emoji=False, highlight=False)
    if not made.is_terminal and not os.environ.get("COLUMNS"):
        made.width = PIPED_WIDTH
    return made


def text(words: object, style: str = "") -> Text:
    """One line, safe to print."""
    return Text(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(words)), style)


def say(*parts: str | Text, file: TextIO | None = None) -> None:
    """One line, left for the terminal to wrap."""
    line = Text.assemble(*(text(part) if isinstance(part, str) else part for part in parts))
    console(file).print(line, soft_wrap=True)


def tell(words: str) -> None:
    """A word on how things are going, which is not part of the result."""
    say(text(words, "dim"), file=sys.stderr)


def warn(words: str) -> None:
    say(text("warning: ", "yellow"), words, file=sys.stderr)


def fail(words: object) -> None:
    say(text("error: ", "bold red"), str(words), file=sys.stderr)


def write(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def print_json(value: object, *, indent: int = 0) -> None:
    """UTF-8 whatever the locale, and on one line unless indented."""
    try:
        data = msgspec.json.encode(value)
    except UnicodeEncodeError:  # a file's name that is not UTF-8
        data = json.dumps(msgspec.to_builtins(value), ensure_ascii=False).encode(errors="replace")
    encoded = (msgspec.json.format(data, indent=indent) if indent else data).decode()
    write(_CONTROL_IN_JSON.sub(lambda found: f"\\u{ord(found[0]):04x}", encoded).encode() + b"\n")
