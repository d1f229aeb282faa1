"""The list of rules."""

from rollplan.verify.figures import figures_are_true
from rollplan.verify.links import links_are_met
from rollplan.verify.listing import summaries_span_their_children, tasks_are_accounted_for
from rollplan.verify.progress import facts_are_kept, started_work_goes_on
from rollplan.verify.sharing import resources_suffice, stocks_suffice
from rollplan.verify.sheet import Sheet
from rollplan.verify.violation import Violation
from rollplan.verify.work import crews_are_right, dates_are_kept, work_is_done

RULES = (
    tasks_are_accounted_for,
    summaries_span_their_children,
    facts_are_kept,
    crews_are_right,
    work_is_done,
    dates_are_kept,
    links_are_met,
    resources_suffice,
    stocks_suffice,
    started_work_goes_on,
    figures_are_true,
)


def violations(sheet: Sheet) -> list[Violation]:
    """A schedule that cannot be read is judged on that alone: the rules would only repeat it in other words."""
    return sheet.unreadable or [violation for rule in RULES for violation in rule(sheet)]
