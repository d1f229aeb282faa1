"""Reading a running plan: `plans`, `show`, `watch` and `export`."""

from pathlib import Path
from typing import Annotated

from rollplan.formats.save import PLAN_SUFFIXES, SUFFIXES
from rollplan.model.schedule import Schedule
from rollplan_cli import saving
from rollplan_cli.commands.files import needed
from rollplan_cli.environment import DATA
from rollplan_cli.flags import Json, Switch
from rollplan_cli.remote import Connection, PlanId, chosen, stored_plan, stored_schedule, until_stopped
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.terminal import print_json, say, tell
from rollplan_cli.views import words
from rollplan_cli.views.schedule import View, show_schedule, show_summary, table


async def plans(*, json: Json = False, connection: Connection = Connection()) -> None:
    """List the plans, each with the state of its schedule."""
    found = []
    async with connection.client() as client:
        for plan_id in sorted(await client.plans()):
            if stored := await client.plan(plan_id):
                found.append((*stored, await client.schedule(plan_id)))
    rows = [
        {"id": plan.id, "name": plan.name, "revision": revision, "tasks": len(plan.tasks)}
        | {"status": schedule and schedule.status, "end": schedule and schedule.end}
        for revision, plan, schedule in found
    ]
    if json:
        print_json(rows)
    elif not found:
        say("There is no plan yet; send one with `rollplan send FILE`.")
    else:
        cells = [
            [plan.id, plan.name or "", str(revision), f"{len(plan.tasks):,}", *_state(schedule)]
            for revision, plan, schedule in found
        ]
        table(("Plan", "Name", "Revision", "Tasks", "Status", "Ends"), cells, tight=("Ends",))


def _state(schedule: Schedule | None) -> tuple[str, str]:
    if schedule is None:
        return "solving", ""
    return schedule.status, words.when(schedule.end) if schedule.end else ""


async def show(
    plan: PlanId = None,
    *,
    last_good: Switch = False,
    revision: Annotated[int | None, DATA] = None,
    json: Json = False,
    view: View = View(),
    connection: Connection = Connection(),
) -> None:
    """Print the current schedule.

    Args:
        last_good: The last one that has tasks, even if the plan cannot be scheduled now.
        revision: That of an earlier revision.
    """
    async with connection.client() as client:
        plan = await chosen(client, plan)
        schedule = await stored_schedule(client, plan, last_good=last_good, revision=revision)
        if view.person or view.project:
            view = view.of(await stored_plan(client, plan))
        has_good = not schedule.good and await client.schedule(plan, last_good=True)
    if json:
        print_json(schedule)
    else:
        show_schedule(schedule, view)
    if has_good:
        tell(f"`rollplan show {plan} --last-good` prints the last schedule that held")
    if not schedule.good:
        raise Failure(REFUSED)


async def watch(
    plan: PlanId = None,
    *,
    last_good: Switch = False,
    final: Switch = False,
    count: int | None = None,
    json: Json = False,
    view: View = View(),
    connection: Connection = Connection(),
) -> None:
    """Print the current schedule, then what each new one changes, until Ctrl-C. With --json, one schedule a line.

    Args:
        last_good: Only schedules that have tasks.
        final: Only each revision's last word.
        count: Stop after this many schedules.
    """

    async def follow() -> None:
        async with connection.client() as client:
            plan_id, seen, shown = await chosen(client, plan), 0, view
            if plan_id not in await client.plans():
                tell(f"There is no plan {plan_id!r} yet; waiting for it")
            elif view.person or view.project:
                shown = view.of(await stored_plan(client, plan_id))
            async for schedule in client.schedules(plan_id, last_good=last_good):
                if final and not schedule.final:
                    continue
                if json:
                    print_json(schedule)
                elif seen:
                    say()
                    show_summary(schedule)
                else:
                    show_schedule(schedule, shown)
                seen += 1
                if count is not None and seen >= count:
                    return

    await until_stopped(follow())


async def export(
    output: Path,
    /,
    *,
    plan: PlanId = None,
    person: str | None = None,
    plan_only: Switch = False,
    last_good: Switch = False,
    revision: Annotated[int | None, DATA] = None,
    json: Json = False,
    connection: Connection = Connection(),
) -> None:
    """Save a running plan's schedule, or the plan with all its updates, as a file.

    Args:
        output: The schedule as .json, .ics, .csv, .xlsx, .xml, .html or .svg; the plan as .yaml.
        person: Only the tasks of this person or other resource.
        plan_only: Write the plan, not its schedule, to a .json or .xml file.
        last_good: The last schedule that has tasks, even if the plan cannot be scheduled now.
        revision: An earlier revision.
    """
    plan_only = plan_only or output.suffix.lower() in saving.YAML_SUFFIXES
    saving.check(output, PLAN_SUFFIXES if plan_only else SUFFIXES + saving.YAML_SUFFIXES)
    async with connection.client() as client:
        plan, schedule = await chosen(client, plan), None
        if not plan_only:
            found = await stored_schedule(client, plan, last_good=last_good, revision=revision)
            schedule, revision = needed(found, "; --last-good takes the last one that held"), found.revision
        stored = await stored_plan(client, plan, revision)
    warnings = saving.save(output, stored, schedule, person=person)
    if json:
        print_json({"output": str(output), "tasks": len(stored.tasks), "warnings": warnings})
