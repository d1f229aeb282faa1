"""The four charts in one file: an HTML page that needs nothing else, or an SVG."""

from collections.abc import Sequence
from importlib.resources import files
from statistics import median

from msgspec.structs import replace

from rollplan.formats import charts
from rollplan.formats.charts import svg
from rollplan.formats.charts.bars import LABEL_WIDTH, By
from rollplan.formats.charts.svg import Drawing, escape
from rollplan.formats.entries import Entry, entries, moment_text, number_text
from rollplan.formats.writers.summary import figures, heading
from rollplan.formats.writers.tables import task_row
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule

_WIDTH, _WIDEST, _MARGIN = 1160, 4000, 24
_TYPICAL_BAR = 16
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def page(plan: Plan, schedule: Schedule, person: str | None) -> str:
    name = escape(heading(plan, person))
    cards = "".join(f"<div><dt>{term}</dt><dd>{fact}</dd></div>" for term, fact in figures(schedule).items())
    sections = {
        "Why there is no schedule": _list([problem.message for problem in schedule.problems]),
        "Notes": _list([*schedule.notes, *(f"{task} is optional and was left out." for task in schedule.skipped)]),
    }
    if schedule.tasks:
        sections["Schedule"] = _scrolling_gantt(plan, schedule, "project") + charts.legend(width=_WIDTH)
        if plan.resources and person is None:
            sections["By person"] = _scrolling_gantt(plan, schedule, "person")
    for title, chart in _other_views(plan, schedule, person, _WIDTH).items():
        sections[title] = f'<div class="frame" tabindex="0">{chart}</div>'
    sections["Tasks"] = _table(entries(plan, schedule))
    body = "".join(f"<section><h2>{title}</h2>{content}</section>\n" for title, content in sections.items() if content)
    style = files(__package__).joinpath("report.css").read_text("utf-8") + charts.STYLE
    style += f".parts {{ --labels: {LABEL_WIDTH}fr; --time: {_width(schedule) - LABEL_WIDTH}fr; }}"  # for printing
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{name}</title>\n'
        f"<style>{style}</style></head>\n<body><header><h1>{name}</h1><p>{escape(_context(plan, schedule))}</p>"
        f"<dl>{cards}</dl></header>\n<main>{body}</main></body></html>\n"
    )


def picture(plan: Plan, schedule: Schedule, person: str | None) -> str:
    name, width = heading(plan, person), _width(schedule)
    facts = " · ".join(f"{term}: {fact}" for term, fact in figures(schedule).items())
    lines = [(svg.clipped(name, width * 0.7), "heading"), (facts, "muted"), (_context(plan, schedule), "muted")]
    blocks = [Drawing(svg.text(0, 14, line, kind), width, 22) for line, kind in lines]
    blocks += map(svg.nested, [charts.gantt(plan, schedule, width=width), charts.legend(width=width)])
    for title, chart in _other_views(plan, schedule, person, width).items():
        blocks += [Drawing(svg.text(0, 40, title, "heading"), width, 50), svg.nested(chart)]
    parts, y = [], float(_MARGIN)
    for block in blocks:
        parts.append(block.at(_MARGIN, y))
        y += block.height
    across, down = max(block.width for block in blocks) + 2 * _MARGIN, y + _MARGIN
    head = f"{svg.title(name)}<style>{charts.STYLE}</style>{svg.rect(0, 0, across, down, 'paper')}"
    return Drawing(head + "".join(parts), across, down).svg(name, "report") + "\n"


def _context(plan: Plan, schedule: Schedule) -> str:
    revision = f"Revision {schedule.revision}. " * bool(schedule.revision)
    today = f"As of {moment_text(schedule.now, year=True)}. " if schedule.now else ""
    return f"{revision}{today}Times are in {plan.timezone}."


def _width(schedule: Schedule) -> int:
    """Wide enough for a typical task to be seen."""
    lengths = [(task.end - task.start).total_seconds() for task in schedule.tasks if task.end > task.start]
    if not lengths:
        return _WIDTH
    whole = max(task.end for task in schedule.tasks) - min(task.start for task in schedule.tasks)
    return max(_WIDTH, min(_WIDEST, LABEL_WIDTH + round(_TYPICAL_BAR * whole.total_seconds() / median(lengths))))


def _other_views(plan: Plan, schedule: Schedule, person: str | None, width: int) -> dict[str, str]:
    """One person's tasks alone would give a false picture of the stock and the links."""
    views = {}
    if schedule.tasks and plan.resources:
        shown = replace(plan, resources=tuple(r for r in plan.resources if person in (None, r.id)))
        views["Resource load"] = charts.load(shown, schedule, width=width)
    if schedule.tasks and plan.stocks and person is None:
        views["Stock"] = charts.stock(plan, schedule, width=width)
    if person is None and any(task.after for task in plan.tasks):
        views["Precedence"] = charts.precedence(plan, schedule)
    return views


def _scrolling_gantt(plan: Plan, schedule: Schedule, by: By) -> str:
    parts = charts.gantt_parts(plan, schedule, by=by, width=_width(schedule) - LABEL_WIDTH, links=by == "project")
    grid = f'<div class="parts"><div class="corner"></div>{parts.axis}{parts.labels}{parts.body}</div>'
    return f'<div class="frame" tabindex="0">{grid}</div>'


def _list(lines: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>" if lines else ""


def _table(found: Sequence[Entry]) -> str:
    rows, with_year = [], len({time.year for entry in found for time in (entry.placed.start, entry.placed.end)}) > 1
    for entry in found:
        row = task_row(entry)
        late = f"{number_text(row.late_hours, 2)} h late" if row.late_hours else ""
        state = ", ".join(filter(None, [row.state, "critical" * row.critical, late]))
        hours = number_text(row.hours, 2) if row.hours else ""
        start, end = moment_text(row.start, with_year), moment_text(row.end, with_year)
        cells = (row.name, row.project, start, end, hours, ", ".join(entry.people), state)
        kind = row.kind + " late" * bool(late)
        rows.append(f'<tr class="{kind}">{"".join(f"<td>{escape(cell)}</td>" for cell in (*cells, row.held_by))}</tr>')
    head = "".join(
        f"<th>{name}</th>"
        for name in ("Task", "Project", "Start", "End", "Hours left", "Who", "State", "Why it starts then")
    )
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    return f'<div class="frame" tabindex="0">{table}</div>' if rows else ""
