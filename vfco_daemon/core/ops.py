"""Each question, once: its reply, its request, and what the daemon must know to serve it.

Decoding, the schemas, the OpenAPI file, the metrics and the client all read these classes. The
docstrings become the descriptions in the JSON Schemas.
"""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeAlias

from msgspec import UNSET, Meta, Struct, UnsetType

from vfco_daemon.core.drain import Reason
from vfco_daemon.core.fields import AsOf, Item, Link, Name, Offset, Partition
from vfco_daemon.core.limits import Limits, MessageError, check_length

DEFAULT_LIMIT = 1_000

# The two ends of each link that a reply names by its id.
_LinkEnds: TypeAlias = dict[str, tuple[str, str]]


def _any_of(*fields: str) -> dict[str, Any]:
    return {"anyOf": [{"required": [name]} for name in fields]}


class _Dated(Struct, kw_only=True, gc=False):
    engine: str
    as_of: AsOf


class Answer(_Dated):
    """What every successful reply has."""

    id: Any
    ok: bool


class _Request(
    Struct, tag_field="op", kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False
):
    id: Any = None
    assume_down: tuple[Name, ...] = ()
    limit: Annotated[int, Meta(ge=0, le=2**31 - 1)] = DEFAULT_LIMIT
    after: dict[Partition, Offset] | UnsetType = UNSET
    service: str | None = None

    reply: ClassVar[type[Answer]]
    # The reply may say "safe", so the log is read to its end first, unless `allow_stale` is set.
    is_verdict: ClassVar[bool] = False
    # Answering may walk the graph, and so belongs off the event loop.
    is_slow: ClassVar[bool] = False
    # Without `assume_down`, it costs what its bytes do, however much is down.
    is_lookup: ClassVar[bool] = False
    # Answering counts over all that is down, and so is quick only while little is.
    counts_all: ClassVar[bool] = False
    # The reply names failed groups, which a view does not know of.
    names_groups: ClassVar[bool] = False
    # What `check` demands, as JSON Schema, as far as that can say it.
    rule: ClassVar[dict[str, Any]] = {}

    def check(self, limits: Limits) -> None:
        """Raises MessageError for what the types of the fields let through."""


class ConnectedReply(Answer):
    """One bool for `u` and `v`, or one for each of `pairs`."""

    connected: bool | list[bool]


class ConnectedRequest(_Request, tag="connected"):
    """Is there a path between `u` and `v`, or between the ends of each of `pairs`?"""

    u: Name | UnsetType = UNSET
    v: Name | UnsetType = UNSET
    pairs: list[tuple[Name, Name]] | UnsetType = UNSET

    reply = ConnectedReply
    is_lookup = True
    rule: ClassVar = {
        "oneOf": [
            {"required": ["u", "v"], "properties": {"pairs": False}},
            {"required": ["pairs"], "properties": {"u": False, "v": False}},
        ]
    }

    def check(self, limits: Limits) -> None:
        single = self.pairs is UNSET
        if (self.u is UNSET) is single or (self.v is UNSET) is single:
            raise MessageError("`connected` takes either `u` and `v`, or `pairs`")


class CutReply(Answer):
    """Safe means that no two terminals are parted and nothing is newly cut off. Where there are
    services, rules or drains, it means that there are no `reasons`."""

    safe: bool
    is_cut: bool
    is_steiner_cut: bool
    components: int
    newly_cut_off: list[str]
    newly_cut_off_count: int
    reasons: list[Reason] | UnsetType = UNSET


class CutRequest(_Request, tag="cut"):
    """What if these nodes, links and groups, and all that `select` picks, failed too?"""

    nodes: list[Name] | UnsetType = UNSET
    links: list[Link] | UnsetType = UNSET
    groups: list[Name] | UnsetType = UNSET
    allow_stale: bool = False
    select: list[Name] | UnsetType = UNSET

    reply = CutReply
    is_verdict = True
    rule: ClassVar = _any_of("nodes", "links", "groups", "select")

    def check(self, limits: Limits) -> None:
        if self.nodes is self.links is self.groups is self.select is UNSET:
            raise MessageError("`cut` needs `nodes`, `links`, `groups` or `select`")


class ComponentsReply(Answer):
    """The number of pieces, and of those that hold a terminal."""

    components: int
    terminal_components: int


class ComponentsRequest(_Request, tag="components"):
    """Into how many pieces has the network fallen?"""

    reply = ComponentsReply
    counts_all = True


class CutOffReply(Answer):
    """Up to `limit` of the nodes that are cut off, and their whole number. The unreachable nodes
    are these, and the failed ones that lie behind another failure."""

    cut_off: list[str]
    cut_off_count: int
    unreachable_count: int = 0


class CutOffRequest(_Request, tag="cut_off"):
    """Which live nodes are cut off?"""

    reply = CutOffReply
    counts_all = True


class CriticalNode(Struct, gc=False):
    """A point of failure: `nodes`, `links` and `groups` say what fails, and `newly_cut_off` has a
    few of its victims. `node` is null unless it is one node alone."""

    node: str | None
    newly_cut_off_count: int
    nodes: list[str] = []
    links: list[Item] = []
    groups: list[str] = []
    newly_cut_off: list[str] = []


class CriticalReply(Answer):
    """Up to `limit` points of failure, worst first, and their whole number."""

    critical: list[CriticalNode]
    critical_count: int = 0
    link_ends: _LinkEnds = {}


class CriticalRequest(_Request, tag="critical"):
    """Which single items of these `kinds` would cut off most if they failed now? With `depth` 2:
    which pairs would cut off something that neither does alone?"""

    kinds: Annotated[tuple[Literal["node", "link", "group"], ...], Meta(min_length=1)] = ("node",)
    depth: Literal[1, 2] = 1

    reply = CriticalReply
    is_slow = True


class Items(Struct):
    """Nodes, and links by id or else by their ends."""

    nodes: list[str]
    links: list[Item]


class PathsReply(Answer):
    """`count` paths from `u` that share no link and no node but their ends, and as many items whose
    failure would part the ends. Both lists are whole, since together they prove the count."""

    count: int
    paths: list[list[str]]
    cut: Items
    link_ends: _LinkEnds


class PathsRequest(_Request, tag="paths"):
    """How many disjoint paths lead from `u` to `v`, or else to the terminals?"""

    u: Name
    v: Name | UnsetType = UNSET

    reply = PathsReply
    is_slow = True


class AtRiskReply(Answer):
    """The live nodes that one more failure could cut off, and those of them that have more paths
    in the intact network. The lists have up to `limit` names."""

    at_risk: list[str]
    at_risk_count: int
    newly_at_risk: list[str]
    newly_at_risk_count: int


class AtRiskRequest(_Request, tag="at_risk"):
    """Which nodes have only one path to the terminals?"""

    reply = AtRiskReply
    is_slow = True


class RepairSet(Items, omit_defaults=True):
    """Failed items, always all of them. `groups` are the failed groups that hold any."""

    groups: list[str] = []


class WhyReply(Answer):
    """`repairs` is a smallest set whose recovery makes the node `ok`, or null if none can.
    `likely_repairs` is the same if failed nodes behind another failure are merely unreachable.
    `behind` says that this node is one of those."""

    status: Literal["ok", "down", "cut_off"]
    repairs: RepairSet | None
    likely_repairs: RepairSet | None
    behind: bool
    link_ends: _LinkEnds


class WhyRequest(_Request, tag="why"):
    """Why is this node out of reach, and what would bring it back?"""

    node: Name

    reply = WhyReply
    is_slow = names_groups = True


class Repair(Struct, kw_only=True, omit_defaults=True):
    """One failed `node`, `link` or `group`, and how many other nodes its recovery would restore.
    `groups` are failed groups that hold it."""

    node: str | None = None
    link: Item | None = None
    group: str | None = None
    restored_count: int
    groups: list[str] = []


class RepairsReply(Answer):
    """Up to `limit` repairs, best first. They take the `behind_count` failed nodes that lie behind
    another failure to be merely unreachable."""

    repairs: list[Repair]
    repairs_count: int
    behind_count: int
    link_ends: _LinkEnds


class RepairsRequest(_Request, tag="repairs"):
    """Which single recovery would make most nodes reachable?"""

    reply = RepairsReply
    is_slow = names_groups = True


class UnsafeNode(Struct):
    """A node that fits in no safe wave, and what it would do alone."""

    node: str
    is_steiner_cut: bool
    newly_cut_off: list[str]
    newly_cut_off_count: int
    reasons: list[Reason] | UnsetType = UNSET


class PlanReply(Answer):
    """Each wave is safe once the one before it is back. `safe` means that `unsafe` is empty."""

    safe: bool
    waves: list[list[str]]
    unsafe: list[UnsafeNode]


class PlanRequest(_Request, tag="plan"):
    """In which waves, of at most `batch_size`, can these nodes safely go down and come back?
    `select` adds the nodes that it picks."""

    nodes: list[Name] | UnsetType = UNSET
    batch_size: Annotated[int, Meta(ge=1, le=2**31 - 1)] = 1
    allow_stale: bool = False
    select: list[Name] | UnsetType = UNSET

    reply = PlanReply
    is_verdict = is_slow = True
    rule: ClassVar = _any_of("nodes", "select")

    def check(self, limits: Limits) -> None:
        if self.nodes is self.select is UNSET:
            raise MessageError("`plan` needs `nodes` or `select`")
        check_length("`nodes`", len(self.nodes or ()), limits.max_plan_nodes)


OPS = {kind: str(kind.__struct_config__.tag) for kind in _Request.__subclasses__()}
REPLY_TYPES = {op: kind.reply for kind, op in OPS.items()}

if TYPE_CHECKING:
    Request: TypeAlias = _Request
else:
    Request = reduce(operator.or_, OPS)


def needs_fresh_state(request: Request) -> bool:
    return request.is_verdict and not getattr(request, "allow_stale", False)


def is_slow(request: Request) -> bool:
    return request.is_slow
