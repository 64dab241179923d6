"""Every message on the wire. The docstrings become the descriptions in the JSON Schemas."""

from datetime import datetime
from typing import Annotated, Any, Literal, TypeAlias

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType

Name: TypeAlias = str | int
Link: TypeAlias = str | int | tuple[Name, Name]
Time: TypeAlias = float | Annotated[datetime, Meta(tz=True)]
Offset: TypeAlias = Annotated[int, Meta(ge=0, le=2**63 - 1)]
Partition: TypeAlias = Annotated[int, Meta(ge=0, le=2**31 - 1)]

# A name, a link's id or a link's two ends, with numbers turned into text.
Item: TypeAlias = str | tuple[str, str]

ErrorCode: TypeAlias = Literal[
    "bad_request",
    "unknown_node",
    "too_large",
    "not_ready",
    "stale",
    "timeout",
    "unauthorized",
    "overloaded",
]

NodeState: TypeAlias = Literal["up", "failed", "cut_off", "assumed_down", "would_be_cut_off"]

DEFAULT_SOURCE = "default"
DEFAULT_LIMIT = 1_000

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


# An event needs at least one of these.
ACTIONS = tuple(
    field for field in Event.__struct_fields__ if field not in ("source", "ts", "until")
)


class Clear(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """Failures to end, whichever sources hold them."""

    nodes: list[Name] = []
    links: list[Link] = []
    groups: list[Name] = []


class EventsReply(Struct, kw_only=True):
    """The events are stored and applied. `ignored` lists the items that came too late."""

    ok: bool = True
    unknown: list[Item]
    ignored: list[Item]
    unknown_fields: list[str]
    warnings: list[str]
    after: dict[int, int]


class _Request(
    Struct, tag_field="op", kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False
):
    id: Any = None
    assume_down: tuple[Name, ...] = ()
    limit: Annotated[int, Meta(ge=0, le=2**31 - 1)] = DEFAULT_LIMIT
    after: dict[Partition, Offset] | UnsetType = UNSET


class ConnectedRequest(_Request, tag="connected"):
    """Is there a path between `u` and `v`, or between the ends of each of `pairs`?"""

    u: Name | UnsetType = UNSET
    v: Name | UnsetType = UNSET
    pairs: list[tuple[Name, Name]] | UnsetType = UNSET


class CutRequest(_Request, tag="cut"):
    """What if these nodes, links and groups failed too?"""

    nodes: list[Name] | UnsetType = UNSET
    links: list[Link] | UnsetType = UNSET
    groups: list[Name] | UnsetType = UNSET
    allow_stale: bool = False


class ComponentsRequest(_Request, tag="components"):
    """Into how many pieces has the network fallen?"""


class CutOffRequest(_Request, tag="cut_off"):
    """Which live nodes are cut off?"""


class CriticalRequest(_Request, tag="critical"):
    """Which single nodes would cut off most if they failed now?"""


class PlanRequest(_Request, tag="plan"):
    """In which waves, of at most `batch_size`, can these nodes safely go down and come back?"""

    nodes: list[Name]
    batch_size: Annotated[int, Meta(ge=1, le=2**31 - 1)] = 1
    allow_stale: bool = False


Request: TypeAlias = (
    ConnectedRequest
    | CutRequest
    | ComponentsRequest
    | CutOffRequest
    | CriticalRequest
    | PlanRequest
)


class AsOf(Struct, frozen=True, gc=False):
    """The state that was read: the topology's hash, the last applied offset of each partition,
    the clock that `until` was read against, the number of failed nodes, and whether events may
    have been missed."""

    topology: str
    offsets: dict[int, int]
    time: float
    failed: int
    stale: bool


class _Dated(Struct, kw_only=True, gc=False):
    engine: str
    as_of: AsOf


class Answer(_Dated):
    """What every successful reply has."""

    id: Any
    ok: bool


class ConnectedReply(Answer):
    """One bool for `u` and `v`, or one for each of `pairs`."""

    connected: bool | list[bool]


class CutReply(Answer):
    """Safe means that no two terminals are parted and nothing is newly cut off."""

    safe: bool
    is_cut: bool
    is_steiner_cut: bool
    components: int
    newly_cut_off: list[str]
    newly_cut_off_count: int


class ComponentsReply(Answer):
    """The number of pieces, and of those that hold a terminal."""

    components: int
    terminal_components: int


class CutOffReply(Answer):
    """Up to `limit` of the nodes that are cut off, and their whole number."""

    cut_off: list[str]
    cut_off_count: int


class CriticalNode(Struct):
    """A single point of failure."""

    node: str
    newly_cut_off_count: int


class CriticalReply(Answer):
    """Up to `limit` single points of failure, worst first."""

    critical: list[CriticalNode]


class UnsafeNode(Struct):
    """A node that fits in no safe wave, and what it would do alone."""

    node: str
    is_steiner_cut: bool
    newly_cut_off: list[str]
    newly_cut_off_count: int


class PlanReply(Answer):
    """Each wave is safe once the one before it is back. `safe` means that `unsafe` is empty."""

    safe: bool
    waves: list[list[str]]
    unsafe: list[UnsafeNode]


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

REPLY_TYPES: dict[str, type[Answer]] = {
    "connected": ConnectedReply,
    "cut": CutReply,
    "components": ComponentsReply,
    "cut_off": CutOffReply,
    "critical": CriticalReply,
    "plan": PlanReply,
}

OPS: dict[type, str] = {
    ConnectedRequest: "connected",
    CutRequest: "cut",
    ComponentsRequest: "components",
    CutOffRequest: "cut_off",
    CriticalRequest: "critical",
    PlanRequest: "plan",
}


def error_reply(code: ErrorCode, message: str, request_id: object = None) -> ErrorReply:
    return ErrorReply(request_id, False, Error(code, message))


def needs_fresh_state(request: Request) -> bool:
    """Whether the log must be read to its end first, because the reply may say "safe"."""
    return isinstance(request, (CutRequest, PlanRequest)) and not request.allow_stale


def is_slow(request: Request) -> bool:
    """Whether answering may walk the graph, and so belongs off the event loop."""
    return isinstance(request, (CriticalRequest, PlanRequest))


class Border(Struct):
    """Nodes and links next to a part of the network. The lists are capped; `count` is whole."""

    nodes: list[str]
    links: list[Item]
    count: int


class Notice(Struct):
    """What was cut off or came back since the last notice. Replicas give one change one `key`."""

    key: str
    summary: str
    cut_off: list[str]
    cut_off_count: int
    causes: Border
    restored: list[str]
    restored_count: int
    recovered: Border
    total_cut_off_count: int
    as_of: AsOf


class Holder(Struct):
    """A source that holds something down, since when, and until when if the hold is timed."""

    source: str
    since: float
    age_seconds: float
    until: float | None


class Failure(Struct):
    """A node, link or group that is held down. `known` is false if the topology lacks it."""

    kind: Literal["node", "link", "group"]
    name: Item
    known: bool
    age_seconds: float
    sources: list[Holder]


class State(Struct, kw_only=True):
    """What is down and why. `cut_off`, `failures` (oldest first) and `unknown` are capped."""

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
