"""Ingest: validates, orders and logs updates, and issues receipts."""

from rollplan.bus import service
from rollplan.bus.settings import Settings
from rollplan_ingest.stage import Ingest


async def serve(settings: Settings) -> None:
    """Ends on SIGTERM or SIGINT."""
    await service.serve(Ingest, settings)
