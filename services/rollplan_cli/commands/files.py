"""Commands on files that need no solver: `check`, `convert`, `example` and `schema`."""

from pathlib import Path

from msgspec.structs import replace

from rollplan import examples
from rollplan.formats.save import PLAN_SUFFIXES, SUFFIXES
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan_cli import saving
from rollplan_cli.flags import File, Json, Reading, Solving, saved_schedule
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.terminal import print_json, say, text, write
from rollplan_cli.views import words
from rollplan_cli.views.schedule import show_problems


def check(file: File, schedule: Path | None = None, /, *, json: Json = False, reading: Reading = Reading()) -> None:
    """Look for what makes a plan impossible, or verify a schedule against its plan.

    Args:
        file: A plan, in any format that `solve` reads.
        schedule: A schedule, saved as JSON.
    """
    plan = reading.plan(file)
    if not (_verify(plan, saved_schedule(schedule), json) if schedule else _preprocess(plan, json)):
        raise Failure(REFUSED)


def _preprocess(plan: Plan, json: bool) -> bool:
    from rollplan.problem.preprocess import preprocess

    report = preprocess(plan)
    if json:
        print_json(report)
        return not report.problems
    for line in replace(report, problems=()).lines():
        say(line)
    if report.problems:
        say(text(f"{plan.id}: ", "bold"), text("cannot be scheduled", "bold red"))
        show_problems(report.problems)
    else:
        say(text(f"{plan.id}: ", "bold"), text("no problem found", "bold green"))
    return not report.problems


def _verify(plan: Plan, schedule: Schedule, json: bool) -> bool:
    from rollplan.verify import verify

    if not schedule.good:
        raise Failure(REFUSED, f"the schedule is {schedule.status}, so it has no tasks to verify")
    violations = verify(plan, schedule)
    if json:
        print_json({"valid": not violations, "violations": violations})
        return not violations
    for violation in violations:
        say(text(violation.code, "red"), ": ", violation.message)
    if violations:
        say(text("Not valid: ", "bold red"), words.count(len(violations), "violation"))
    else:
        say(text("Valid: ", "bold green"), f"the schedule keeps every rule of {plan.id}")
    return not violations


def convert(
    file: File,
    output: Path,
    /,
    *,
    schedule: Path | None = None,
    person: str | None = None,
    json: Json = False,
    reading: Reading = Reading(),
    solving: Solving = Solving(),
) -> None:
    """Write a plan in another format.

    Args:
        file: A plan, in any format that `solve` reads.
        output: .yaml, .json and .xml hold the plan. .ics, .csv, .xlsx, .html and .svg show a schedule, so the
            plan is solved first unless --schedule gives one.
        schedule: A schedule of this plan, saved as JSON, to write.
        person: Only the tasks of this person or other resource.
    """
    saving.check(output, SUFFIXES if schedule else PLAN_SUFFIXES + SUFFIXES, source=file)
    plan, warnings = reading.load(file)
    if output.suffix.lower() in saving.YAML_SUFFIXES:
        from rollplan.formats.yaml_plan import plan_yaml

        saving.save_bytes(output, plan_yaml(plan, notes=warnings).encode())
    elif schedule:
        warnings += saving.save(output, plan, reviewed(plan, schedule), person=person)
    elif output.suffix.lower() in PLAN_SUFFIXES:
        warnings += saving.save(output, plan, None)
    else:
        from rollplan_cli.solving import solve_here

        warnings += saving.save(output, plan, needed(solve_here(plan, None, solving.options())), person=person)
    if json:
        print_json({"output": str(output), "tasks": len(plan.tasks), "warnings": warnings})


def needed(schedule: Schedule, mend: str = "") -> Schedule:
    """Ends the command with the reasons, unless the schedule has tasks."""
    if not schedule.good:
        reasons = [f"{problem.code}: {problem.message}" for problem in schedule.problems]
        raise Failure(REFUSED, f"there is no schedule: its status is {schedule.status}{mend}", *reasons)
    return schedule


def reviewed(plan: Plan, file: Path) -> Schedule:
    """A saved schedule, verified against the plan and explained afresh."""
    from rollplan.review import InvalidSchedule, review

    saved = needed(saved_schedule(file))
    try:
        return replace(review(plan, saved, None), changes=saved.changes)
    except InvalidSchedule as error:
        message = f"is not a schedule of this plan: {error.violations[0].message}; `rollplan check` lists all"
        raise InputError.at(str(file), message) from None


def example(name: str | None = None, /, *, json: Json = False) -> None:
    """Print an example plan to start from: rollplan example week > week.yaml

    Args:
        name: Which one. Without it, they are listed.
    """
    if json:
        print_json(Reading().plan(examples.path(name)) if name else examples.names())
    elif name:
        write(examples.path(name).read_bytes())
    else:
        for known in examples.names():
            say(text(known.ljust(12), "bold"), Reading().plan(examples.path(known)).name or "")


def schema(*, json: Json = False) -> None:
    """Print the JSON Schema of plans, for editors: rollplan schema > plan.schema.json"""
    from rollplan.schema import plan_schema

    print_json(plan_schema(), indent=0 if json else 2)
