"""Publisher: verifies each schedule, works out what changed, and publishes it."""

from rollplan.bus import service
from rollplan.bus.settings import Settings
from rollplan_publisher.stage import Publisher


async def serve(settings: Settings) -> None:
    """Ends on SIGTERM or SIGINT."""
    await service.serve(Publisher, settings)
