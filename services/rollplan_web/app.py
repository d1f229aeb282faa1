"""Puts the routes together."""

from litestar import Litestar, Router
from litestar.di import Provide
from prometheus_client import disable_created_metrics

from rollplan.bus.settings import Settings
from rollplan.model.limits import MAX_BODY_BYTES
from rollplan_web import openapi
from rollplan_web.bus import Bus
from rollplan_web.failures import explain
from rollplan_web.routes import charts, events, files, health, history, page, plans, uploads


def create_app(settings: Settings, bus: Bus) -> Litestar:
    disable_created_metrics()  # type: ignore[no-untyped-call]
    api = Router("/api/plans", route_handlers=[*plans.ROUTES, *files.ROUTES, events.follow, history.history])
    # Only the page calls these, so they may change with it.
    private = Router("/page", route_handlers=[*page.ROUTES, *uploads.ROUTES, *charts.ROUTES], include_in_schema=False)
    app = Litestar(
        [api, private, page.index, page.STATIC, *health.ROUTES],
        dependencies={
            "bus": Provide(lambda: bus, sync_to_thread=False),
            "settings": Provide(lambda: settings, sync_to_thread=False),
        },
        exception_handlers={Exception: explain},
        request_max_body_size=MAX_BODY_BYTES,
        openapi_config=openapi.CONFIG,
        logging_config=None,
    )
    openapi.complete(app.openapi_schema)
    return app
