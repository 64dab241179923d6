"""The routes of drains."""

from functools import partial

from aiohttp import web

from vfco_daemon.core.drains.reserving import decode_drain
from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.messages import encode
from vfco_daemon.service.drains import Drains
from vfco_daemon.service.intake import by_size
from vfco_daemon.transports.http.responses import json_response

DRAINS_PATH = "/v1/drains"


async def reserve(drains: Drains, body: bytes) -> web.Response:
    request = await by_size(len(body), partial(decode_drain, body, DEFAULT_LIMITS))
    reply = await drains.reserve(request)
    response = json_response(encode(reply))
    if not reply.granted:
        response.set_status(409)
    return response
