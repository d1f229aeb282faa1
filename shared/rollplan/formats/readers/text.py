"""Bytes to text, whatever wrote them."""

import codecs
import re

from rollplan.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")  # what Excel saves as CSV on Windows, for Macintosh and for MS-DOS
_OTHERS = (*(f"cp{page}" for page in (*range(1250, 1259), 866, 874, 932, 949, 950)), "gb18030", "koi8_r")
_USUAL = frozenset("áéíóúñüçàèäöâêôãõßåøæÁÉÍÓÚÑÜÄÖ¿¡ºª°€£«»·\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026")
_CYRILLIC_WORD = rb"[\xc0-\xff\xa8][\xe0-\xff\xb8]*"
_SAMPLE = 1 << 16


def decode(
    data: bytes, filename: str, encoding: str | None = None, declared: str | None = None
) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be guessed. `declared` is what the file says of itself."""
    if certain := _marked(data) or encoding:
        return _strict(data, certain, filename), []
    for candidate in ("utf-8", declared or "utf-8"):
        try:
            return data.decode(candidate), []
        except (UnicodeError, LookupError):
            continue
    if mixed := _mixed(data):
        return mixed[0], [f"the file is UTF-8 but for stray bytes, first on line {mixed[1]}; check the accents there"]
    guess = _guess(data, filename)
    text = _strict(data, guess, filename)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, _first_odd(data) // 2 - 20) :])
    example = word[0] if word else ""
    return text, [f"the file is not UTF-8 and was read as {guess}; if {example!r} looks wrong, pass --encoding"]


def _mixed(data: bytes) -> tuple[str, int] | None:
    """UTF-8 into which some Western text was pasted, and the first line of that."""
    if b"\0" in data:
        return None
    text = data.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(re.findall("[\xa0-\xff]", text)) < len(stray.findall(text)):
        return None
    line = stray.split(text, maxsplit=1)[0].count("\n") + 1
    return stray.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), text), line


def _first_odd(data: bytes) -> int:
    return found.start() if (found := re.search(rb"[\x80-\xff]", data)) else 0


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1:4] == b"\0\0\0" or head[:3] == b"\0\0\0":
        return "utf-32-le" if head[0] else "utf-32-be"
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _strict(data: bytes, encoding: str, filename: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError.at("--encoding", f"unknown encoding {encoding!r}; use one like utf-8 or cp1252") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        message = f"is not {encoding} text; save the file as UTF-8, or name its encoding with --encoding"
        raise InputError.at(f"{filename}:{line}", message) from None


def _guess(data: bytes, filename: str) -> str:
    """Detectors are unsure of a few accents among English words, so the Western code pages are tried first."""
    begin = data.rfind(b"\n", 0, _first_odd(data)) + 1
    sample = data[begin : begin + _SAMPLE]
    if len(sample) == _SAMPLE:
        sample = sample.rpartition(b"\n")[0] or sample
    if b"\0" in sample:
        raise InputError.at(filename, "is not a text file; check that its name ends as its format does")
    oddness, western = min(
        ((_oddness(sample.decode(encoding, "replace")), encoding) for encoding in _WESTERN), key=lambda pair: pair[0]
    )
    if oddness <= 0.25:
        return western
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample)
    if any(word[0] < 0xE0 for word in words) and all(re.fullmatch(_CYRILLIC_WORD, word) for word in words):
        return "cp1251"  # a few such words pass for Korean
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_OTHERS)).best()
    return best.encoding if best else western


def _oddness(text: str) -> float:
    """How much of what is not ASCII would be out of place in a Western language."""
    letters = re.findall(r"[^\x00-\x7f]", text)
    odd = sum(letter not in _USUAL for letter in letters)
    odd += len(re.findall(r"[a-z][ÁÉÍÓÚÑÜÄÖ¿¡]|[a-z][\u2013\u2014\u201c«»·£°€][a-z]", text))
    odd += sum(map(len, re.findall(r"[^\x00-\x7f]{3,}", text)))
    return odd / max(1, len(letters))
