"""Preprocess: checks each plan's newest revision, and refuses it or hands it to the solver."""

from rollplan.bus import service
from rollplan.bus.settings import Settings
from rollplan_preprocess.stage import Preprocess


async def serve(settings: Settings) -> None:
    """Ends on SIGTERM or SIGINT."""
    await service.serve(Preprocess, settings)
