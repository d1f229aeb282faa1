"""Who works on each task of a list."""

import re

from rollplan.formats.readers.draft import Item
from rollplan.formats.readers.tasklist.cells import is_blank, parse_number, plain, text_of
from rollplan.formats.readers.tasklist.sheet import Sheet
from rollplan.formats.readers.tasklist.structure import Tasks
from rollplan.formats.readers.tasklist.table import Row
from rollplan.model.plan import Resource

_NOBODY = ("unassigned", "sin asignar", "nobody", "nadie")
_UNITS = re.compile(r"(.*?) ?(?:[\[(] ?(\d[\d.,]*) ?(%?) ?[\])]|(\d[\d.,]*) ?(%))")
_AND = re.compile(r" (?:and|y|&|\+|/) |/", re.IGNORECASE)


def assign(sheet: Sheet, tasks: Tasks) -> None:
    """`Ana, Luis[50%]`. Where a cell uses semicolons, commas belong to the names, as in `Ruiz, Ana; Gil, Luis`."""
    texts = [str(cell) for cell in sheet.all("resources")]
    whole = {_key(name) for text in texts if ";" in text for name in _split(text, ";")}
    known = {_key(name) for text in texts for name in _split(text, ",;")}
    ids: dict[str, str] = {}
    for row, item in tasks:
        for cell in sheet.cells(row, "resources"):
            text = cell if isinstance(cell, str) else text_of(cell)
            for name in _split(text, ";" if ";" in text or _key(text) in whole or sheet.is_jira else ","):
                parts = _AND.split(name)
                if len(parts) > 1 and not any(_key(part) in known for part in parts):
                    several = all(" " not in part for part in parts) and " " in name  # not QA/QC
                    sheet.draft.warn(
                        f"each of these was read as {'several resources' if several else 'one resource'}", name
                    )
                    parts = parts if several else [name]
                for part in parts:
                    _book(sheet, row, item, part.strip(), ids)


def _split(text: str, marks: str) -> list[str]:
    pieces = re.findall(rf"(?:\[[^\][]*]|\([^()]*\)|[^{marks}|\n])+", text)
    return [name for piece in pieces if (name := text_of(piece))]


def _key(name: str) -> str:
    return text_of(re.sub(r"[\[(].*", "", name)).casefold()


def _book(sheet: Sheet, row: Row, item: Item, text: str, ids: dict[str, str]) -> None:
    name, units = text, 1.0
    if (given := _UNITS.fullmatch(text[:300])) and given[1] and (given[3] or given[5] or text.endswith("]")):
        try:
            units = parse_number(given[2] or given[4], sheet.mark) / (100 if given[3] or given[5] else 1)
        except ValueError as error:
            sheet.refuse(row, "resources", str(error))
        name = given[1]
    elif re.search(r"\[[^\][]*\d[^\][]*]$", text):
        sheet.draft.warn("materials and cost resources set no limit and were left out", text)
        return
    if units and not is_blank(name) and plain(name) not in _NOBODY:
        name = ids.setdefault(name.casefold(), name)
        sheet.draft.add_resource(Resource(id=name))
        item.uses[name] = units
