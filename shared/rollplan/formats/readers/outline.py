"""Fits a draft's summaries and links to what a plan allows."""

from collections.abc import Iterator

from rollplan.formats.readers.draft import Draft, Item
from rollplan.model.errors import InputError, Mistake
from rollplan.model.limits import MAX_NESTING
from rollplan.model.shape import MAX_MISTAKES


class Outline:
    """A draft's items by id, with each summary's children."""

    def __init__(self, draft: Draft) -> None:
        self.items: dict[str, Item] = {}
        self.children: dict[str, list[Item]] = {}
        doubled = []
        for item in draft.items:
            if (first := self.items.setdefault(item.id, item)) is not item:
                doubled.append(Mistake(item.place, f"the id {item.id!r} is also at {first.place}; give each its own"))
            if item.parent is not None:
                self.children.setdefault(item.parent, []).append(item)
        if doubled:
            raise InputError(doubled[:MAX_MISTAKES])
        self.leaves = [item for item in draft.items if item.id not in self.children]

    def above(self, item: Item) -> Iterator[Item]:
        parent = item.parent
        for _ in range(MAX_NESTING + 1):
            if parent is None:
                return
            yield self.items[parent]
            parent = self.items[parent].parent
        raise InputError.at(item.place, f"is inside itself, or over {MAX_NESTING} levels deep; mend the outline")

    def leaves_of(self, item: Item) -> list[Item]:
        if item.id not in self.children:
            return [item]
        return [leaf for child in self.children[item.id] for leaf in self.leaves_of(child)]


def leave_out(draft: Draft) -> None:
    """Removes inactive tasks, what is inside them, and summaries with nothing else inside."""
    outline = Outline(draft)
    gone = {item.id for item in draft.items if any(part.left_out for part in [item, *outline.above(item)])}
    gone |= {name for name in outline.children if all(x.id in gone for x in outline.leaves_of(outline.items[name]))}
    for item in draft.items:
        if item.id in gone:
            draft.warn("inactive or cancelled, so left out with their links", item)
    draft.items = [item for item in draft.items if item.id not in gone]
    for item in draft.items:
        item.ties = [tie for tie in item.ties if tie.task not in gone]


def fit_summaries(draft: Draft, outline: Outline) -> None:
    """A summary has no work of its own, takes no link to its finish, and none from inside itself."""
    for item in draft.items:
        family = {part.id for part in outline.above(item)}
        for tie in list(item.ties):
            if tie.task in family or item in outline.above(outline.items[tie.task]):
                item.ties.remove(tie)
                draft.warn("a link between a summary and a task inside it is a circle, and was dropped", item)
    for name in outline.children:
        summary = outline.items[name]
        leaves = outline.leaves_of(summary)
        if summary.uses:
            draft.warn("resources given to a summary are not booked; give them to the tasks inside", summary)
        if to_finish := [tie for tie in summary.ties if tie.type[1] == "F"]:
            max(reversed(leaves), key=lambda leaf: (leaf.finish or 0, leaf.duration or 0)).ties += to_finish
            summary.ties = [tie for tie in summary.ties if tie.type[1] == "S"]
            draft.warn("a link to a summary's finish was moved to its last task", summary)
        if summary.done >= 1 and not any(leaf.done or leaf.begun for leaf in leaves):
            draft.warn("a summary is marked complete but no task inside it is; they are planned still", summary)
        if summary.held and all(leaf.start is None for leaf in leaves):
            summary.not_before = summary.start
        summary.uses, summary.duration, summary.cost, summary.calendar = {}, 0, 0, None
        summary.actual_start = summary.actual_end = None
