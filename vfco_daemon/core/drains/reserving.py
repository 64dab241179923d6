"""What a request for a drain comes to, once admission has judged it: a reply, or a record."""

import math
from datetime import datetime
from typing import NamedTuple

import msgspec

from vfco_daemon.core.drain import Claim, Decision, Grant, Reason, Wanted
from vfco_daemon.core.drain_messages import DrainRequest, check_id
from vfco_daemon.core.drains.table import MAX_HELD_BYTES, Granted, Held, Repeated, encode_record
from vfco_daemon.core.fields import Item
from vfco_daemon.core.limits import Limits, MessageError, check_length
from vfco_daemon.core.wire.decoding import decode
from vfco_daemon.wording import quoted

_MAX_TEXT_LENGTH = 1_024
_YEAR_9999 = 253_370_764_800
_DECODER = msgspec.json.Decoder(DrainRequest)


class Refused(NamedTuple):
    reasons: tuple[Reason, ...]
    retry: bool


class Seen(NamedTuple):
    """The drains that a decision was made on, and how far the failure log was read."""

    held: dict[str, Held]
    basis: str
    position: int


def decode_drain(data: bytes, limits: Limits) -> DrainRequest:
    return decode(data, _DECODER, limits)


def wanted_by(request: DrainRequest, limits: Limits) -> Wanted:
    """Raises MessageError for what the types of the fields let through."""
    check_id(request.id)
    if not (request.nodes or request.links or request.groups or request.select):
        raise MessageError("a drain needs `nodes`, `links`, `groups` or `select`")
    for field in ("nodes", "links", "groups", "select", "accept"):
        check_length(f"`{field}`", len(getattr(request, field)), limits.max_list_length)
    for field in ("owner", "reason"):
        if len(getattr(request, field) or "") > _MAX_TEXT_LENGTH:
            why = f"`{field}` is longer than {_MAX_TEXT_LENGTH:,} characters"
            raise MessageError(why, "too_large")
    until = _until(request)
    if until is not None and not (math.isfinite(until) and 0 <= until < _YEAR_9999):
        raise MessageError("`until` must be RFC 3339, or Unix seconds (not milliseconds)")
    return Wanted(
        nodes=tuple(map(str, request.nodes)),
        links=tuple(
            (str(link[0]), str(link[1])) if isinstance(link, tuple | list) else str(link)
            for link in request.links
        ),
        groups=tuple(map(str, request.groups)),
        select=tuple(map(str, request.select)),
        accept=tuple(map(str, request.accept)),
    )


def conclude(
    request: DrainRequest, decision: Decision, seen: Seen, token: str, now: float
) -> Granted | Repeated | Refused:
    """The record to write, or a refusal. Raises MessageError.

    The decision leaves out any drain of the same id.
    """
    claim, until = decision.claim, _until(request)
    if (same := seen.held.get(request.id)) is not None:
        if _items(same.grant.claim) != _items(claim):
            raise MessageError(
                f"the drain {quoted(request.id)} is held with other items: release it first,"
                " or use another id"
            )
        until = same.grant.until if until is None else until
        return Repeated(request.id, same.token, until, same.repeats, seen.position, version=1)
    if decision.reasons and not request.force:
        return Refused(decision.reasons, decision.retry)
    # Not even by force: the first release would free what the second drain still has down.
    if shared := tuple(reason for reason in decision.reasons if reason.kind == "held"):
        return Refused(shared, retry=True)
    grant = Grant(
        id=request.id,
        claim=claim,
        since=now,
        until=until,
        owner=request.owner,
        reason=request.reason,
        forced=request.force,
    )
    held = Held(token, grant, seen.position)
    _check_room([*seen.held.values(), held])
    return Granted(version=1, basis=seen.basis, held=held)


def _until(request: DrainRequest) -> float | None:
    return request.until.timestamp() if isinstance(request.until, datetime) else request.until


def _items(claim: Claim) -> set[tuple[str, Item]]:
    return {("node", name) for name in claim.nodes} | {("link", link) for link in claim.links}


def _check_room(held: list[Held]) -> None:
    if (size := len(encode_record(held))) > MAX_HELD_BYTES:
        raise MessageError(
            f"the drains would take {size:,} bytes together, past the limit of {MAX_HELD_BYTES:,}",
            "too_large",
        )
