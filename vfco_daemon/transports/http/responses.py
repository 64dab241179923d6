"""Responses, and the status of each error code."""

from collections.abc import Mapping

from aiohttp import web

from vfco_daemon.core.messages import ErrorCode, encode, error_reply
from vfco_daemon.errors import RequestError

STATUSES: Mapping[ErrorCode, int] = {
    "bad_request": 400,
    "unauthorized": 401,
    "unknown_node": 404,
    "too_large": 413,
    "not_ready": 503,
    "overloaded": 503,
    "stale": 503,
    "timeout": 504,
}

_JSON_HEADERS = {
    "Content-Type": "application/json",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


def json_response(body: bytes, code: ErrorCode | None = None) -> web.Response:
    response = web.Response(
        body=body, status=STATUSES[code] if code else 200, headers=_JSON_HEADERS
    )
    if response.status == 503:
        response.headers["Retry-After"] = "1"
    return response


class Refusal(RequestError):
    """A refusal of a whole HTTP request. Its status follows from its code, unless one is given."""

    def __init__(
        self,
        code: ErrorCode,
        message: str,
        status: int | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(code, message)
        self._status = status or STATUSES[code]
        self._headers = headers or {}

    def response(self) -> web.Response:
        response = json_response(encode(error_reply(self.code, str(self))), self.code)
        response.set_status(self._status)
        response.headers.update(self._headers)
        return response
