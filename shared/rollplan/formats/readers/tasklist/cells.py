"""Numbers, durations and percentages as people write them. Each parser raises ValueError with the mend."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, time, timedelta
from functools import lru_cache

from rollplan.formats.options import Decimal
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.values import DAY, HOUR, parse_duration

Cell = str | float | date | time | timedelta  # only a workbook has other cells than text

WORK_DAY = 8 * HOUR
_SECONDS = {
    "seconds": (1, 1),
    "minutes": (60, 60),
    "hours": (HOUR, HOUR),
    "days": (WORK_DAY, DAY),
    "weeks": (5 * WORK_DAY, 7 * DAY),
    "months": (20 * WORK_DAY, 30 * DAY),
}  # as work, and elapsed
_SPELLINGS = {
    "seconds": "sec secs second seconds seg segundo segundos",
    "minutes": "m min mins minute minutes minuto minutos minuten",
    "hours": "h hr hrs hour hours hora horas hs std stunde stunden heure heures",
    "days": "d dy dys day days dia dias jornada jornadas tag tage j jour jours",
    "weeks": "w wk wks week weeks sem sems semana semanas woche wochen semaine semaines",
    "months": "mo mos mon mons month months mes meses monat monate mois",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "na", "n/a", "n/d", "nod", "none", "null", "nan", "tbd", "?"))
_YES = frozenset(("yes", "y", "true", "x", "si", "s", "verdadero", "1", "✓", "✔", "ja", "oui"))
_NO = frozenset(("no", "n", "false", "falso", "0", "nein", "non"))
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")
_NUMBER = r"[.,]?\d(?:[\d.,']|\s(?=\d{3}\b))*(?:e[+-]?\d{1,2}\b)?"
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)\.?\??[\s,]*(?:(?:and|y)\s+)?", re.ASCII)


@lru_cache(maxsize=1 << 12)
def plain(text: str) -> str:
    """In lower case, without accents or odd spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\u2212", "-").replace("\u2019", "'"))
        text = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.12g}"
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", str(cell)).split()))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (len(cell.strip()) <= 4 and plain(cell) in _BLANKS)


def yes_or_no(cell: Cell) -> bool:
    word = plain(text_of(cell))
    if word not in _YES and word not in _NO:
        raise ValueError(f"{text_of(cell)[:60]!r} is neither yes nor no; write one of them")
    return word in _YES


def decimal_mark(texts: Iterable[str]) -> Decimal | None:
    """The mark that the numbers in these texts use, if they show it and agree."""
    marks = {_own_mark(number) for text in texts for number in re.findall(r"\d[\d.,]*\d", text)} - {None}
    return marks.pop() if len(marks) == 1 else None


def _own_mark(number: str) -> Decimal | None:
    marks = re.findall(r"[.,]", number)
    if not marks or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):
        return None
    is_decimal = marks.count(marks[-1]) == 1
    return "point" if (marks[-1] == ".") == is_decimal else "comma"


def parse_number(text: str, mark: Decimal | None) -> float:
    """`mark` settles only what the number leaves open, as 1,500 does."""
    digits = re.sub(r"['\s]", "", text)
    if (own := _own_mark(digits) or mark) is None and not digits.isdecimal() and re.search(r"[.,]", digits):
        raise ValueError(f"{text!r} may hold a decimal mark or thousands; pass --decimal point or --decimal comma")
    point, thousands = (",", r"\.") if own == "comma" else (r"\.", ",")
    shape = rf"(?:\d*|\d{{1,3}}(?:{thousands}\d{{3}})+)(?:{point}\d*)?(?:e[+-]?\d\d?)?"
    if len(digits) > 32 or not re.match(r"[.,]?\d", digits) or not re.fullmatch(shape, digits, re.ASCII):
        raise ValueError(f"{text[:60]!r} is not a number; write it like 2 or 1.5")
    return float(re.sub(thousands, "", digits).replace(",", "."))


def is_bare(cell: Cell) -> bool:
    """Whether it is a number without a unit."""
    return isinstance(cell, float) or (isinstance(cell, str) and bool(re.fullmatch(rf"~?{_NUMBER}\??", plain(cell))))


@lru_cache(maxsize=1 << 12)
def parse_length(cell: Cell, bare_unit: str, mark: Decimal | None) -> tuple[int, bool]:
    """Seconds, and whether they are elapsed rather than worked: `2 days`, `1h 30m`, `1,5`, `3 edays`, `1:30`."""
    seconds, elapsed = _length(cell, bare_unit, mark)
    if not 0 <= seconds <= MAX_HORIZON_SECONDS:
        raise ValueError(f"{text_of(cell)[:60]!r} is out of range; a duration is from 0 to ten years")
    return round(seconds), elapsed


def _length(cell: Cell, bare_unit: str, mark: Decimal | None) -> tuple[float, bool]:
    if isinstance(cell, timedelta):
        return cell.total_seconds(), False
    if isinstance(cell, float):
        return cell * _SECONDS[bare_unit][0], False
    text = plain(str(cell)).lstrip("~+ ").rstrip("? ")
    wrong = ValueError(f"{text_of(cell)[:60]!r} is not a duration; write it like 2 days, 4h or 1h 30m")
    if len(text) > 64:
        raise wrong
    if re.fullmatch(_NUMBER, text, re.ASCII):
        return parse_number(text, mark) * _SECONDS[bare_unit][0], False
    if clock := re.fullmatch(r"(\d+)(?::|h ?)([0-5]\d)(?::([0-5]\d))?(?: ?h(?:rs?|ours)?)?", text, re.ASCII):
        return int(clock[1]) * HOUR + int(clock[2]) * 60 + int(clock[3] or 0), False
    if text.startswith("p"):
        try:
            return parse_duration(text, *(_SECONDS[unit][0] for unit in ("days", "weeks"))), False
        except ValueError:
            raise wrong from None
    text, _ = re.subn(r"\b(?:working|work|business|laborables?|habil(?:es)?) ?", "", text)
    text, elapsed = re.subn(r"^e(?=\d)|\b(?:elapsed|calendar|natural(?:es)?|transcurridos?) ?", "", text)
    total, at, kinds = 0.0, 0, set()
    while part := _PART.match(text, at):
        if (unit := _unit(part[2])) is None:
            raise wrong
        kinds.add(is_elapsed := bool(elapsed) or unit[1])
        total, at = total + parse_number(part[1], mark) * _SECONDS[unit[0]][is_elapsed], part.end()
    if at < len(text) or len(kinds) != 1:
        raise wrong
    return total, kinds.pop()


def _unit(word: str) -> tuple[str, bool] | None:
    """MS Project marks elapsed time with a leading e, in Spanish with a trailing t."""
    if word in UNITS:
        return UNITS[word], False
    bare = word[1:] if word.startswith("e") else word.removesuffix("t")
    return (UNITS[bare], True) if bare in UNITS else None


def parse_amount(cell: Cell, mark: Decimal | None) -> float:
    """A number among signs such as $ or %."""
    if isinstance(cell, float) and cell >= 0:
        return cell
    found = re.fullmatch(r"[^\d(-]{0,5}?(\d[\d.,' ]*|[.,]\d+)[^\d)]{0,5}", plain(text_of(cell)), re.ASCII)
    if not found:
        raise ValueError(f"{text_of(cell)[:60]!r} is not a number from 0 up; write it like 50 or 12.5")
    return parse_number(found[1].strip(), mark)
