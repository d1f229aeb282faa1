"""Every failure has the same body, `{errors: [{path, message}]}`, and never a traceback."""

from typing import Any

from litestar import Request, Response
from litestar.exceptions import HTTPException
from msgspec import Struct

from rollplan.bus import logs
from rollplan.bus.client import NoConnection
from rollplan.model.errors import InputError, Mistake
from rollplan.model.limits import MAX_BODY_BYTES

AnyRequest = Request[Any, Any, Any]

TOO_LARGE = f"the body is over the limit of {MAX_BODY_BYTES >> 20} MiB; split it"


class Failure(Struct, frozen=True):
    """Why a request failed."""

    errors: tuple[Mistake, ...]

    @classmethod
    def of(cls, message: str) -> "Failure":
        return cls((Mistake("", message),))


def explain(request: AnyRequest, error: Exception) -> Response[Failure]:
    if isinstance(error, InputError):
        return Response(Failure(error.errors), status_code=422)
    if isinstance(error, NoConnection):
        return Response(Failure.of(str(error)), status_code=503, headers={"Retry-After": "2"})
    if isinstance(error, HTTPException) and error.status_code < 500:
        if isinstance(error.extra, list):  # Litestar's own check of the query
            mistakes = tuple(Mistake(each.get("key", ""), each["message"]) for each in error.extra)
            return Response(Failure(mistakes), status_code=422)
        message = TOO_LARGE if error.status_code == 413 else error.detail
        return Response(Failure.of(message), status_code=error.status_code, headers=error.headers)
    logs.error("request failed", error, path=request.scope["path"])
    return Response(
        Failure.of("something went wrong inside rollplan; the web service's log says what"), status_code=500
    )
