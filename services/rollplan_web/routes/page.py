"""The page's own files, and what it must know before it shows anything."""

from functools import cache
from pathlib import Path
from typing import Any

from litestar import MediaType, Response, get
from litestar.datastructures import CacheControlHeader
from litestar.di import NamedDependency
from litestar.params import FromPath
from litestar.static_files import create_static_files_router

from rollplan import examples
from rollplan.bus.settings import Settings
from rollplan.formats import charts
from rollplan.formats.load import read_file
from rollplan.model.plan import Plan
from rollplan_web.failures import AnyRequest

_FOLDER = Path(__file__).parent.parent / "static"

STATIC = create_static_files_router("/static", [_FOLDER], cache_control=CacheControlHeader(no_cache=True))


@get("/", include_in_schema=False, media_type=MediaType.HTML, sync_to_thread=True)
def index() -> str:
    return (_FOLDER / "index.html").read_text("utf-8")


@get("/charts.css")
async def chart_style() -> Response[str]:
    return Response(charts.STYLE, media_type=MediaType.CSS)


@get("/session", sync_to_thread=True)
def session(request: AnyRequest, settings: NamedDependency[Settings]) -> dict[str, Any]:
    return {
        "can_edit": request.auth == "editor",
        "guarded": bool(settings.token),
        "feed_token": settings.read_token,
        "examples": [{"id": name, "name": _example(name).name or name} for name in examples.names()],
    }


@get("/examples/{name:str}", sync_to_thread=True)
def example(name: FromPath[str]) -> Plan:
    return _example(name)


@cache
def _example(name: str) -> Plan:
    return read_file(examples.path(name)).plan


ROUTES = [chart_style, session, example]
