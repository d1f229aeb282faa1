"""/healthz, /readyz and /metrics."""

from litestar import MediaType, Response, get
from litestar.di import NamedDependency
from prometheus_client import CONTENT_TYPE_LATEST

from rollplan.bus.settings import Settings
from rollplan_web.bus import GivenBus
from rollplan_web.metrics import exposition


@get("/healthz", operation_id="health", summary="Whether the service runs", media_type=MediaType.TEXT, security=[{}])
async def healthz() -> str:
    return "ok\n"


@get("/readyz", operation_id="ready", summary="Whether it reaches NATS", media_type=MediaType.TEXT, security=[{}])
async def readyz(bus: GivenBus) -> Response[str]:
    return Response("ok\n") if bus.ready else Response("not connected to NATS\n", status_code=503)


@get("/metrics", operation_id="metrics", summary="Prometheus metrics", media_type=MediaType.TEXT)
async def metrics(settings: NamedDependency[Settings]) -> Response[bytes]:
    media_type = CONTENT_TYPE_LATEST.removesuffix("; charset=utf-8")  # Litestar adds that
    return Response(await exposition(settings.metrics_peers), media_type=media_type)


ROUTES = [healthz, readyz, metrics]
