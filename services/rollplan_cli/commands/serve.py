"""`serve` and `asyncapi`."""

from importlib import import_module
from typing import Annotated, Literal

from cyclopts import Parameter

from rollplan.bus.settings import Settings
from rollplan_cli.flags import Json
from rollplan_cli.terminal import print_json

Service = Literal["ingest", "preprocess", "solver", "publisher", "web"]


async def serve(
    service: Service, /, *, settings: Annotated[Settings, Parameter(name="*", group="Settings")] = Settings()
) -> None:
    """Run one service until Ctrl-C or SIGTERM. Any number of each may run. Give them all the same settings.

    Args:
        service: Which one.
    """
    await import_module(f"rollplan_{service}").serve(settings)


def asyncapi(*, json: Json = False) -> None:
    """Print the AsyncAPI document of the subjects that clients use: rollplan asyncapi > asyncapi.json"""
    from rollplan.bus.asyncapi import document

    print_json(document(), indent=0 if json else 2)
