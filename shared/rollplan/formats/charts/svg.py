"""The few SVG elements that the charts are made of."""

import html
from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple
from unicodedata import east_asian_width

from rollplan.formats.entries import printable
from rollplan.model.plan import Plan

STYLE = files(__package__).joinpath("charts.css").read_text("utf-8")
COLOURS = 8
_LETTER = 6.7  # a generous mean width at 12 px, as the reader's font is not known here


class Drawing(NamedTuple):
    """Elements and the room they take."""

    content: str
    width: float
    height: float

    def svg(self, label: str, kind: str, attributes: str = "") -> str:
        width, height = px(self.width), px(self.height)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" class="rp {kind}" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="group" aria-label="{escape(label)}"{attributes}>{self.content}</svg>'
        )

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({px(x)} {px(y)})">{self.content}</g>'


def nested(chart: str) -> Drawing:
    """A finished chart, to be placed inside another."""
    width, height = chart.partition('viewBox="0 0 ')[2].partition('"')[0].split()
    return Drawing(chart, float(width), float(height))


def escape(text: str) -> str:
    return html.escape(printable(text))


def attribute(name: str, value: str) -> str:
    """Keeps line breaks and tabs, which an XML parser would turn into spaces."""
    kept = escape(value).replace("\n", "&#10;").replace("\t", "&#9;")
    return f' {name}="{kept}"'


def px(number: float) -> str:
    return f"{number:.1f}".removesuffix(".0")


def text(x: float, y: float, words: str, kind: str = "") -> str:
    classes = f' class="{kind}"' if kind else ""
    return f'<text{classes} x="{px(x)}" y="{px(y)}">{escape(words)}</text>' if words else ""


def title(words: str) -> str:
    return f"<title>{escape(words)}</title>"


def rect(x: float, y: float, width: float, height: float, kind: str, radius: int = 0) -> str:
    corners = f' rx="{radius}"' if radius else ""
    return f'<rect class="{kind}" x="{px(x)}" y="{px(y)}" width="{px(width)}" height="{px(height)}"{corners}/>'


def path(kind: str, pieces: str | Iterable[str]) -> str:
    """Many shapes as one element, which keeps a large chart quick to lay out."""
    return f'<path class="{kind}" d="{shape}"/>' if (shape := "".join(pieces)) else ""


def box(left: float, right: float, y: float, height: float) -> str:
    return f"M{px(left)} {px(y)}H{px(right)}v{px(height)}H{px(left)}z"


def text_width(words: str) -> float:
    wide = 0 if words.isascii() else sum(east_asian_width(letter) in "WF" for letter in words)
    return (len(words) + wide) * _LETTER


def clipped(words: str, room: float) -> str:
    """As much as fits on one line, or nothing if that is too little to read."""
    words = " ".join(words.split())
    if text_width(words) <= room:
        return words
    words = words[: max(0, int(room / _LETTER))]
    while words and text_width(words + "…") > room:
        words = words[:-1]
    return words.rstrip() + "…" if len(words) > 2 else ""


def notice(sentence: str) -> Drawing:
    return Drawing(text(16, 36, sentence, "muted"), text_width(sentence) + 32, 64)


def empty(sentence: str) -> str:
    return notice(sentence).svg(sentence, "empty")


def colours(plan: Plan) -> dict[str | None, str]:
    """The class of each project, the same in every chart."""
    projects = dict.fromkeys(task.project for task in plan.tasks if task.project)
    return {project: f"c{place % COLOURS}" for place, project in enumerate(projects)}


def matches(query: str, *texts: str | None) -> bool:
    """Whether each word of the query is in one of the texts."""
    haystack = "\n".join(filter(None, texts)).casefold()
    return all(word in haystack for word in query.casefold().split())
