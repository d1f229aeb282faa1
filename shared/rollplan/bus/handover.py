"""Carries the problem from preprocess to the solver, which then need not build it again."""

from importlib.metadata import version

import msgspec
import numpy as np
from msgspec.structs import replace

from rollplan.bus.messages import Built
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.problem.problem import Problem

RELEASE = version("rollplan")

_encoder = msgspec.json.Encoder(enc_hook=lambda array: array.tolist())
_decoder = msgspec.json.Decoder(Problem, dec_hook=lambda _, values: np.fromiter(values, np.int64, len(values)))


def packed(problem: Problem, previous: Schedule | None) -> Built | None:
    """None if the solver will start from another schedule. The plan stays behind, as the solver has it."""
    if (number := _number(previous)) is None:
        return None
    plan = problem.plan
    bare = replace(problem, plan=Plan(format=plan.format, id=plan.id, start=plan.start))
    return Built(release=RELEASE, previous=number, problem=msgspec.Raw(_encoder.encode(bare)))


def unpacked(built: Built | None, plan: Plan, previous: Schedule | None) -> Problem | None:
    """None unless it is the problem that this process would build against `previous`."""
    if built is None or (built.release, built.previous) != (RELEASE, _number(previous)):
        return None
    return replace(_decoder.decode(built.problem), plan=plan)


def _number(previous: Schedule | None) -> int | None:
    """A revision names a schedule only if that is final, as it has just one of those."""
    return 0 if previous is None else previous.revision if previous.final else None
