"""The messages about drains. The docstrings become the descriptions in the JSON Schemas."""

from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from vfco_daemon.core.drain import Reason
from vfco_daemon.core.fields import AsOf, Item, Link, Name, Time
from vfco_daemon.core.limits import MessageError

_MAX_ID_LENGTH = 256


class DrainRequest(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """Reserve these nodes, links and groups, and all that `select` picks. `accept` has nodes that
    may be cut off. `force` grants what is not safe. `until` frees nothing: past it, the drain is
    overdue. The same `id` with the same items succeeds again, and updates `until`."""

    id: str
    nodes: list[Name] = []
    links: list[Link] = []
    groups: list[Name] = []
    select: list[Name] = []
    accept: list[Name] = []
    owner: str | None = None
    reason: str | None = None
    until: Time | None = None
    force: bool = False


class Drain(Struct, kw_only=True):
    """A drain that is held. Times are Unix seconds. It is `at_risk` if it is no longer safe, and
    `why` says what is in the way. `missing` are its items that the topology now lacks."""

    id: str
    nodes: list[str]
    links: list[Item]
    owner: str | None
    reason: str | None
    since: float
    until: float | None
    overdue: bool
    at_risk: bool
    why: list[Reason] = []
    forced: bool = False
    accept: list[str] = []
    missing: list[Item] = []


class DrainReply(Struct, kw_only=True):
    """A grant has the `drain`. A refusal holds nothing, and has `reasons`; its `retry` is false if
    the intact network, with no other drain, would refuse it too."""

    ok: bool = True
    granted: bool
    drain: Drain | UnsetType = UNSET
    reasons: list[Reason] | UnsetType = UNSET
    retry: bool | UnsetType = UNSET


class ReleaseReply(Struct, kw_only=True):
    """The drain is not held any more. `released` is false if it was not held before, either."""

    ok: bool = True
    released: bool


class DrainList(Struct, kw_only=True):
    """The drains that are held, oldest first. With a `problem`, there may be others, or none can
    be granted."""

    drains: list[Drain]
    problem: str | None = None
    as_of: AsOf


class DrainNews(Struct, frozen=True):
    """The drain that a notice is about, and what has become of it."""

    id: str
    state: Literal["overdue", "at_risk"]
    owner: str | None


class DrainCall(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """Over Kafka: `reserve` a drain, `release` an id, or with neither list them. `nonce` is a
    random text that makes the request's hash unguessable."""

    reserve: DrainRequest | None = None
    release: str | None = None
    nonce: str = ""


def check_id(id: str) -> None:
    """An id must come back whole from a URL's path, and from a terminal."""
    if len(id) > _MAX_ID_LENGTH:
        raise MessageError(f"`id` is longer than {_MAX_ID_LENGTH} characters", "too_large")
    if not id.strip() or id in (".", "..") or not id.isprintable():
        raise MessageError("`id` must be a line of printable text, other than `.` or `..`")
