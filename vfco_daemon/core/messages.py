"""Every message on the wire. The docstrings become the descriptions in the JSON Schemas."""

# Programs import every message from here, those of the questions too.
# ruff: noqa: F403

from typing import Any, Literal, TypeAlias

import msgspec
from msgspec import UNSET, Struct, UnsetType

from vfco_daemon.core.drain_messages import Drain as Drain
from vfco_daemon.core.drain_messages import DrainList as DrainList
from vfco_daemon.core.drain_messages import DrainReply as DrainReply
from vfco_daemon.core.drain_messages import DrainRequest as DrainRequest
from vfco_daemon.core.drain_messages import ReleaseReply as ReleaseReply
from vfco_daemon.core.fields import *
from vfco_daemon.core.fields import AsOf, Item, Link, Name, Time
from vfco_daemon.core.history import Downtime as Downtime
from vfco_daemon.core.history import History as History
from vfco_daemon.core.history import PastNotice as PastNotice
from vfco_daemon.core.notice import Border as Border
from vfco_daemon.core.notice import Notice as Notice
from vfco_daemon.core.ops import *
from vfco_daemon.core.ops import Answer
from vfco_daemon.core.reload import Difference as Difference
from vfco_daemon.core.reload import LastReload as LastReload
from vfco_daemon.core.reload import MarginChange as MarginChange
from vfco_daemon.core.reload import MarginChanges as MarginChanges
from vfco_daemon.core.reload import Reload as Reload
from vfco_daemon.core.reload import ReloadReply as ReloadReply
from vfco_daemon.core.terms import RuleTerms
from vfco_daemon.errors import ErrorCode as ErrorCode

NodeState: TypeAlias = Literal["up", "failed", "cut_off", "assumed_down", "would_be_cut_off"]

DEFAULT_SOURCE = "default"

encode = msgspec.json.Encoder().encode


class Event(Struct, omit_defaults=True, gc=False):
    """One batch of failures and recoveries from one source, applied atomically."""

    down: list[Name] | None = None
    up: list[Name] | None = None
    set: list[Name] | None = None
    links_down: list[Link] | None = None
    links_up: list[Link] | None = None
    groups_down: list[Name] | None = None
    groups_up: list[Name] | None = None
    reset: bool = False
    resume: bool = False
    source: str = DEFAULT_SOURCE
    ts: Time | None = None
    until: Time | None = None
    doubt: str | None = None
    dismiss: bool = False
    links_set: list[Link] | None = None


# An event needs at least one of these.
ACTIONS = tuple(
    field for field in Event.__struct_fields__ if field not in ("source", "ts", "until")
)


class Clear(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """Failures to end, whichever sources hold them; and sources whose `doubts` to dismiss.
    `unknown` adds every name that the topology lacks. `sources`, in which `*` is a wildcard, keeps
    it to their failures; alone, it means all of those."""

    nodes: list[Name] = []
    links: list[Link] = []
    groups: list[Name] = []
    doubts: list[str] = []
    sources: list[str] = []
    unknown: bool = False


class EventsReply(Struct, kw_only=True):
    """The events are stored and applied. `ignored` lists the items that came too late."""

    ok: bool = True
    unknown: list[Item]
    ignored: list[Item]
    unknown_fields: list[str]
    warnings: list[str]
    after: dict[int, int]


class ClearReply(EventsReply, kw_only=True):
    """`cleared` has the first of the items that some source held or suspected."""

    cleared: list[Item] = []
    cleared_count: int = 0


class Error(Struct):
    """Programs read `code`; `message` is for people, and may change."""

    code: ErrorCode
    message: str


class ErrorReply(Struct):
    """A refusal. `id` is null if the request had none, or could not be read."""

    id: Any
    ok: bool
    error: Error


Reply: TypeAlias = Answer | ErrorReply


def error_reply(code: ErrorCode, message: str, request_id: object = None) -> ErrorReply:
    return ErrorReply(request_id, False, Error(code, message))


class Holder(Struct, omit_defaults=True):
    """A source that holds something down, since when, and until when if the hold is timed.
    `overdue` marks an alert that Alertmanager no longer repeats."""

    source: str
    since: float
    age_seconds: float
    until: float | None
    overdue: bool = False


class Failure(Struct, omit_defaults=True):
    """A node, link or group that is held down. `known` is false if the topology lacks it.
    A link that is named by its id has its `ends` too. It is planned if a `drain` explains it."""

    kind: Literal["node", "link", "group"]
    name: Item
    known: bool
    age_seconds: float
    sources: list[Holder]
    ends: tuple[str, str] | None = None
    drain: str | None = None


class Suspect(Struct):
    """A failure that was seen and not taken in. It counts as down for verdicts alone."""

    kind: Literal["node", "link", "group"]
    name: Item
    known: bool
    source: str
    reason: str
    since: float
    until: float | None


class Doubt(Struct):
    """A source whose failures may have been missed. It makes the state stale."""

    source: str
    reason: str
    since: float


class Outage(Struct):
    """A part of the network that is out of reach, and the failures that border it, groups first.
    `behind_count` of its nodes are reported down; the others are cut off. The lists are capped."""

    causes: list[Failure]
    causes_count: int
    unreachable: list[str]
    unreachable_count: int
    behind_count: int


class ServiceState(Struct):
    """A service's numbers of terminals and links, and of its nodes that are cut off. A state has
    these, the `rules`, and the name of its own `service` wherever any of them is set."""

    name: str
    terminals: int
    links: int
    cut_off_count: int


class State(Struct, kw_only=True):
    """What is down and why. The lists that have a count are capped; `failures` is oldest first,
    and `outages` worst first. `other_failures` are neither a cause of an outage nor behind one.
    `drains` is there while any is held."""

    down: list[str]
    links_down: list[Item]
    groups_down: list[str]
    components: int
    terminal_components: int
    cut_off: list[str]
    cut_off_count: int
    failures: list[Failure]
    failures_count: int
    unknown: list[Item]
    unknown_count: int
    stale_reasons: list[str]
    stale_partitions: list[int]
    nodes: int
    edges: int
    links: int
    terminals: int
    engine: str
    as_of: AsOf
    suspects: list[Suspect] = []
    suspects_count: int = 0
    doubts: list[Doubt] = []
    doubts_count: int = 0
    overdue_alerts: int = 0
    service: str | UnsetType = UNSET
    services: list[ServiceState] | UnsetType = UNSET
    rules: dict[str, RuleTerms] | UnsetType = UNSET
    last_reload: LastReload | None = None
    unreachable_count: int = 0
    outages: list[Outage] = []
    outages_count: int = 0
    other_failures: list[Failure] = []
    other_failures_count: int = 0
    drains: list[Drain] | UnsetType = UNSET


class DrainedItems(Struct):
    """A drain's nodes and links that are down or suspect, with the links that have failed at its
    nodes since it was granted."""

    nodes: list[str]
    links: list[Item]


class Drained(Struct):
    """What is down of each held drain, by its id, over the links of every service."""

    drains: dict[str, DrainedItems]
    as_of: AsOf


class MapNode(Struct):
    """`hidden` is the number of its neighbours that the map leaves out."""

    name: str
    label: str | None
    position: tuple[float, float] | None
    state: NodeState
    terminal: bool
    transit: bool
    hidden: int


class MapEdge(Struct):
    """`degraded` means that some of the links between `u` and `v` have failed, but not all."""

    u: str
    v: str
    state: Literal["up", "degraded", "failed"]


class Map(Struct):
    """The whole network if `complete`, or else the neighbourhood of what matters."""

    nodes: list[MapNode]
    edges: list[MapEdge]
    complete: bool
    as_of: AsOf


class Matches(Struct):
    """The nodes whose name or label matches a search."""

    matches: list[MapNode]
