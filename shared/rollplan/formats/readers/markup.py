"""XML as a tree without namespaces, with no entities and nothing fetched."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import TypeVar
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from rollplan.formats.readers.text import decode
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_AMOUNT

T = TypeVar("T")


def parse_xml(data: bytes, filename: str, encoding: str | None) -> tuple[Element, list[str]]:
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    name = declared[1].decode().lower() if declared else None
    if name and name.startswith("utf"):
        name = None  # it would have been recognised, were it true
    text, warnings = decode(data, filename, encoding, "cp1252" if name == "iso-8859-1" else name)
    if not text.strip():
        raise InputError.at(filename, "is empty")
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        root: Element = fromstring(text.strip().rstrip("\x00\x1a"), forbid_dtd=False)
    except DefusedXmlException:
        raise InputError.at(filename, "declares XML entities, which are refused; remove its <!DOCTYPE>") from None
    except ParseError as error:
        cause = str(error).rpartition(": line")[0] or str(error)
        line = error.position[0] + skipped
        raise InputError.at(f"{filename}:{line}", f"is not valid XML: {cause}; save or export it again") from None
    if re.search(r"<!DOCTYPE\s+\S+\s+(?:SYSTEM|PUBLIC)\b", text[:4096]):
        raise InputError.at(filename, "refers to an external file, which is refused; remove its <!DOCTYPE>")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root, warnings


class Fields:
    """An element's attributes and the texts of its children, read with errors that name the place."""

    def __init__(self, element: Element, place: str) -> None:
        self.element, self.place = element, place
        self._texts = element.attrib | {child.tag: child.text or "" for child in element}

    def text(self, name: str) -> str:
        return unicodedata.normalize("NFC", self._texts.get(name, "").replace("\xa0", " ").strip())

    def flag(self, name: str, default: bool = False) -> bool:
        return self.text(name).lower() in ("1", "true") if self.text(name) else default

    def parsed(self, name: str, parse: Callable[[str], T], expected: str) -> T | None:
        if not (text := self.text(name)):
            return None
        try:
            return parse(text)
        except (ValueError, OverflowError):
            raise InputError.at(f"{self.place}: {name}", f"{text[:60]!r} is not {expected}; correct it") from None

    def number(self, name: str, default: float = 0) -> float:
        found = self.parsed(name, _finite, "a number")
        return default if found is None else found

    def whole(self, name: str, default: int = 0) -> int:
        return round(self.number(name, default))

    def all(self, path: str) -> list["Fields"]:
        return [Fields(child, self.place) for child in self.element.iterfind(path)]


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number) or abs(number) > MAX_AMOUNT:
        raise ValueError(text)
    return number
