"""A task list's ids, outline and links."""

import re
from collections import Counter
from collections.abc import Iterator

from rollplan.formats.readers.draft import Item, Tie, nest
from rollplan.formats.readers.tasklist.cells import parse_amount, text_of
from rollplan.formats.readers.tasklist.predecessors import Reference, UnknownTask, key, parse_predecessors
from rollplan.formats.readers.tasklist.sheet import Sheet
from rollplan.formats.readers.tasklist.table import Row
from rollplan.model.errors import unknown

Tasks = list[tuple[Row, Item]]
_Found = tuple[list[tuple[Item, str, Reference]], list[tuple[Row, Item, str, ValueError]]]


def ids(sheet: Sheet, rows: list[Row]) -> list[str]:
    """From the id column; else the outline numbers, the names, or where links count rows, the rows' numbers."""
    numbers = [str(number) for number in range(1, len(rows) + 1)]
    if any(given := [sheet.text(row, "id") for row in rows]):
        if all(re.fullmatch(r"(?:\d+\.0)?", own) for own in given):  # whole numbers that passed through floats
            given = [own.removesuffix(".0") for own in given]
        return [own or f"row {number}" for own, number in zip(given, numbers, strict=True)]
    links = (text_of(cell) for cell in sheet.all("predecessors", "successors"))
    digit_names = tuple(name for row in rows if re.match(r"#?\d.*[^\d.]", name := sheet.text(row, "name")))
    numbered = any(re.match(r"#?\d", text) and not text.startswith(digit_names) for text in links)
    for field in ("wbs",) if numbered else ("wbs", "name"):
        given = [sheet.text(row, field) for row in rows]
        if all(given) and len(set(given)) == len(rows):
            return given
    return numbers


def outline(sheet: Sheet, tasks: Tasks) -> None:
    items = [item for _, item in tasks]
    if any(sheet.all("parent")):
        _parents(sheet, tasks)
    elif any(text_of(cell)[0].isdigit() for cell in sheet.all("level")):
        levels = [sheet.parsed(row, "level", lambda cell: round(parse_amount(cell, "point"))) for row, _ in tasks]
        top = min((level for level in levels if level is not None), default=0)
        nest(items, [top if level is None else level for level in levels])
    elif not _by_number(sheet, tasks):
        for levels_found in _indentations(sheet, [row for row, _ in tasks]):
            if len(set(levels_found)) > 1 and levels_found[0] == min(levels_found):
                nest(items, levels_found)
                sheet.draft.warn("the outline was read from the indentation of the rows")
                return


def _by_number(sheet: Sheet, tasks: Tasks) -> bool:
    """1.2.3 is inside 1.2."""
    numbers = [(sheet.text(row, "wbs") or item.id).rstrip(".") for row, item in tasks]
    owners: dict[str, str] = {}
    for number, (_, item) in zip(numbers, tasks, strict=True):
        number = number.removesuffix(".0")
        item.parent = owners.get(number.rpartition(".")[0])
        owners[number] = item.id
    return any(item.parent for _, item in tasks)


def _indentations(sheet: Sheet, rows: list[Row]) -> Iterator[list[int]]:
    yield [row.level for row in rows]
    if "name" in sheet.columns.of:
        yield [row.indents.get(sheet.columns.of["name"][0], 0) for row in rows]
        names = [str(sheet.cell(row, "name") or "").expandtabs(4) for row in rows]
        spaces = [len(name) - len(name.lstrip()) for name in names]
        least = min(spaces)
        yield [(count - least) // 2 for count in spaces]  # one space is a slip


def _names(tasks: Tasks) -> dict[str, str]:
    counts = Counter(key(item.name) for _, item in tasks if item.name)
    return {name: item.id for _, item in tasks if counts[name := key(item.name or "")] == 1}


def _by(sheet: Sheet, tasks: Tasks, field: str) -> dict[str, str]:
    return {key(text): item.id for row, item in tasks if (text := sheet.text(row, field))}


def _parents(sheet: Sheet, tasks: Tasks) -> None:
    known = _names(tasks) | _by(sheet, tasks, "wbs") | _by(sheet, tasks, "issue_id")
    known |= {key(item.id): item.id for _, item in tasks}
    for row, item in tasks:
        if parent := key(sheet.text(row, "parent")):
            item.parent = known.get(parent) or known.get(parent.removesuffix(".0"))
            if item.parent is None and parent != "0":
                sheet.draft.warn("their parent is not in the file, or not the only task of its name", item)


def links(sheet: Sheet, tasks: Tasks, header_line: int) -> None:
    """Links may name ids, outline numbers or rows. The first scheme that fits them all is taken."""
    own = {key(item.id): item.id for _, item in tasks}
    schemes = {"": own}
    if "wbs" in sheet.columns.of:
        schemes["outline numbers"] = _by(sheet, tasks, "wbs")
    if not any(sheet.all("id")):
        schemes["rows, counted from 1 under the header"] = {str(n): x.id for n, (_, x) in enumerate(tasks, 1)}
        counted = {str(row.line - header_line): item.id for row, item in tasks}
        schemes["rows, counted from 1 under the header with the empty ones"] = counted
    names, tried = _names(tasks), {}
    for wording, scheme in schemes.items():
        tried[wording] = _read(sheet, tasks, names | scheme)
        if not tried[wording][1]:
            break
    wording = min(tried, key=lambda each: len(tried[each][1]))
    found, failures = tried[wording]
    if not wording and "id" not in sheet.columns.of and list(own) == [str(n + 1) for n in range(len(tasks))]:
        wording = "rows, counted from 1 under the header without empty ones"
    if wording and found:
        sheet.draft.warn(f"numbers in links were read as {wording}")
    for row, item, field, error in failures:
        if sheet.is_jira and isinstance(error, UnknownTask):
            sheet.draft.warn("a link to an issue that is not in the file was dropped", item)
        else:
            sheet.refuse(row, field, _cause(error, tasks))
    items = {item.id: item for _, item in tasks}
    for item, field, link in found:
        before, after = (items[link.task], item) if field == "predecessors" else (item, items[link.task])
        if link.percent:
            sheet.draft.warn("a lag in percent was fixed at its present length", after)
        lag = round(link.lag * (before.duration or 0) if link.percent else link.lag)
        after.ties.append(Tie(before.id, link.type, lag, link.elapsed))


def _read(sheet: Sheet, tasks: Tasks, known: dict[str, str]) -> _Found:
    found: _Found = [], []
    unit = sheet.unit("duration") or "days"
    for row, item in tasks:
        for field in ("predecessors", "successors"):
            for cell in sheet.cells(row, field):
                text = cell if isinstance(cell, str) else text_of(cell)
                if text.strip() == "0" and "0" not in known:
                    continue
                try:
                    references = parse_predecessors(text, known, unit, sheet.mark)
                    if any(reference.task == item.id for reference in references):
                        raise ValueError(f"{text_of(cell)[:60]!r} links the task to itself; name another")
                    found[0].extend((item, field, reference) for reference in references)
                except ValueError as error:
                    found[1].append((row, item, field, error))
    return found


def _cause(error: ValueError, tasks: Tasks) -> str:
    if not isinstance(error, UnknownTask):
        return str(error)
    text = str(error)[:60]
    if sum(key(item.name or "") == text for _, item in tasks) > 1:
        return f"several tasks are called {text!r}; link to an id, or rename one"
    if re.fullmatch(r"\d+\.\d+", text):
        return f"{text!r} names no task; if a spreadsheet made a number of a list, write it with a semicolon"
    if text[:1].isdigit():
        return f"{text!r} names no task in the file; write links like 3, 5 or 3FS+2d"
    return unknown("task", text, {name: 0 for _, item in tasks[:2000] for name in (item.id, item.name) if name})
