"""A schedule as SVG. The markup has no ids, scripts or inline style: `STYLE` is all it needs."""

from rollplan.formats.charts.bars import GanttParts, gantt, gantt_parts
from rollplan.formats.charts.graph import precedence
from rollplan.formats.charts.levels import load, stock
from rollplan.formats.charts.marks import legend
from rollplan.formats.charts.svg import STYLE

__all__ = ["STYLE", "GanttParts", "gantt", "gantt_parts", "legend", "load", "precedence", "stock"]
