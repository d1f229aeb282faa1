"""Solver: repairs and improves each plan's schedule, and answers what-ifs."""

from rollplan.bus import service
from rollplan.bus.settings import Settings
from rollplan_solver.stage import Solver


async def serve(settings: Settings) -> None:
    """Ends on SIGTERM or SIGINT."""
    await service.serve(Solver, settings)
