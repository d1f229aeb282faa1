"""JSON and YAML as plain lists, dicts and scalars, and the line of any value in them."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from rollplan.model.errors import InputError, Mistake

_SURROGATE = re.compile(r"\\u[dD](?=[89a-fA-F])")


def parse(text: str, filename: str) -> object:
    """A .json file is held to JSON; any other may be either."""
    is_json = filename.lower().endswith(".json")
    if not text.strip():
        raise InputError.at(filename, "is empty")
    if is_json or text.lstrip()[0] in "{[":
        try:
            return _parse_json(text, filename)
        except json.JSONDecodeError as error:
            if is_json:
                cause = f"{error.msg.removesuffix(' at').lower()} at column {error.colno}"
                hint = "look for a comment, or a missing or extra comma, quote or bracket"
                raise InputError.at(f"{filename}:{error.lineno}", f"is not valid JSON: {cause}; {hint}") from None
    from rollplan.formats.readers.yaml_document import parse_yaml

    return parse_yaml(text, filename)


def number_or_text(text: str) -> int | float | str:
    """A number only if it prints as it was written, so that the ids 007 and 1.10 survive."""
    if len(text) <= 18 and text[-1:].isdigit():
        try:
            number = float(text) if "." in text else int(text)
        except ValueError:
            return text
        if str(number) == text:
            return number
    return text


def located(error: InputError, text: str, filename: str) -> InputError:
    """The same mistakes, each led by its file and line."""
    lines = _lines(text, (mistake.path for mistake in error.errors))
    places = [f"{filename}:{line}" if line else filename for line in lines]
    return InputError(
        Mistake(f"{place}: {mistake.path}" if mistake.path else place, mistake.message)
        for place, mistake in zip(places, error.errors, strict=True)
    )


def _lines(text: str, paths: Iterable[str]) -> list[int | None]:
    from rollplan.formats.readers.yaml_document import lines_of

    return lines_of(_as_yaml(text), list(paths))


def _as_yaml(text: str) -> str:
    """JSON is YAML but for its surrogate pairs and the tabs around it."""
    return _SURROGATE.sub(r"\\u4", text.replace("\t", " ")) if text.lstrip()[:1] in "{[" else text


class _Doubled(Exception):
    pass


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise _Doubled(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return found


def _parse_json(text: str, filename: str) -> object:
    try:
        data = json.loads(text, object_pairs_hook=_object, parse_float=number_or_text, parse_constant=str)
        if _SURROGATE.search(text):
            json.dumps(data, ensure_ascii=False).encode()
    except _Doubled as doubled:
        from rollplan.formats.readers.yaml_document import parse_yaml

        parse_yaml(_as_yaml(text), filename)  # which knows the lines
        raise InputError.at(filename, f"the key {doubled.args[0]!r} is given twice; keep one") from None
    except RecursionError:
        raise InputError.at(filename, "is nested too deeply to be a plan, an update or a schedule") from None
    except UnicodeEncodeError:
        raise InputError.at(filename, "holds half a character (a lone \\uD800 to \\uDFFF); remove it") from None
    except json.JSONDecodeError:
        raise
    except ValueError:
        raise InputError.at(filename, "holds a number of thousands of digits; shorten it") from None
    return data
