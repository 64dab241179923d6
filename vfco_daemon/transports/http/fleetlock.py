"""FleetLock, by which Fedora CoreOS and Flatcar ask before they reboot."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.messages import encode
from vfco_daemon.core.wire.decoding import decode
from vfco_daemon.service.gates import Gate, explain
from vfco_daemon.service.intake import by_size
from vfco_daemon.transports.http.responses import Refusal, json_response

PATH = "/fleetlock/"
HEADER = "fleet-lock-protocol"


class LockClient(Struct):
    """`id` is a node's name or alias. `group` is only recorded."""

    id: Annotated[str, Meta(min_length=1)]
    group: str = "default"


class LockRequest(Struct):
    client_params: LockClient


class LockReply(Struct):
    ok: bool = True


class LockError(Struct):
    """`kind` is an error's code, or the kind of the first reason against the drain."""

    kind: str
    value: str


_DECODER = msgspec.json.Decoder(LockRequest)


def error_body(kind: str, value: str) -> bytes:
    return encode(LockError(kind, value))


def check_header(headers: Mapping[str, str]) -> None:
    if headers.get(HEADER) != "true":
        raise Refusal("bad_request", f"FleetLock needs the header `{HEADER}: true`")


async def lock(gate: Gate, body: bytes, only_host: str | None) -> web.Response:
    client = await _client(body, only_host)
    if reasons := await gate.reserve(client.id, client.id, f"reboot, in group {client.group}"):
        response = json_response(error_body(reasons[0].kind, explain(reasons)))
        response.set_status(409)
        return response
    return json_response(encode(LockReply()))


async def unlock(gate: Gate, body: bytes, only_host: str | None) -> web.Response:
    """A client unlocks at each start, so having no lock, or being unknown, is no error."""
    client = await _client(body, only_host)
    if held := (await gate.held()).get(client.id):
        await gate.release(held)
    return json_response(encode(LockReply()))


async def _client(body: bytes, only_host: str | None) -> LockClient:
    request = await by_size(len(body), partial(decode, body, _DECODER, DEFAULT_LIMITS))
    if only_host not in (None, request.client_params.id):
        raise Refusal("unauthorized", "this password is for another id", status=403)
    return request.client_params
