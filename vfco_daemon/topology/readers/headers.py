"""Works out what the columns of a table hold from their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from vfco_daemon.topology.attribute_table import attribute_key

Pair = tuple[int, int]

# The words for the two ends of a link. No node is likely to be called by the first few.
_CLEAR_SIDES = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "target"),
    ("from", "to"),
    ("origin", "destination"),
    ("von", "nach"),
    ("quelle", "ziel"),
    ("origen", "destino"),
    ("origem", "destino"),
    ("source", "cible"),
)
_NEIGHBOURS = ("remote", "peer", "neighbor", "neighbour", "nbr")
_SIDES = (
    *_CLEAR_SIDES,
    *((near, far) for near in ("local", "") for far in _NEIGHBOURS),
    ("start", "end"),
    ("near", "far"),
    ("left", "right"),
    ("parent", "child"),
    ("tail", "head"),
    ("upstream", "downstream"),
    ("a", "b"),
    ("a", "z"),
    ("u", "v"),
    ("1", "2"),
)
_SIDE_WORDS = {word for pair in _SIDES for word in pair if word}
_FILLERS = {"side", "end", "endpoint", "termination", "name", "id", "lldp", "cdp"}
_ROLES = {
    "node": "device node host hostname switch router system sysname vertex equipment dev n as asn",
    "port": "port interface intf iface if ifname int",
    "site": "site pop city",
    "location": "location",
    "rack": "rack",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
# Where several pairs of columns could name the nodes, the first of these roles does.
_END_ROLES = ("node", "", "id", "name", "site", "location")
_ID_COLUMNS = (
    "linkid",
    "cableid",
    "edgeid",
    "id",
    "circuitid",
    "cable",
    "link",
    "cablelabel",
    "label",
)
_GROUP_COLUMNS = {"group", "groups", "srlg", "srlgs", "duct", "conduit"}
# Columns that name any number of nodes, or none.
_LISTING = re.compile(
    r"(parents?|uplinks?|upstreams?|dependson|neighbou?rs|peers|children)"
    r"(host|device|node|switch|router)?(name|id)?e?s?"
)
_STATE_WORDS = {"status", "state", "type", "kind", "purpose", "role", "connected", "enabled"}

_VOCABULARY = "|".join(sorted({*_SIDE_WORDS, *_FILLERS, *_ROLE_OF}, key=lambda w: (-len(w), w)))
_RUN_TOGETHER = re.compile(f"({_VOCABULARY})({_VOCABULARY})?({_VOCABULARY})?")


@lru_cache(maxsize=4096)
def _meaning(name: str) -> tuple[str, str] | None:
    """The side and the role that a column's name states, if it states nothing else."""
    words: list[str] = []
    for run in re.findall(r"[^\W_]+", name.lower()) if len(name) <= 60 else ["?"]:
        known = _RUN_TOGETHER.fullmatch(run)
        if not known:
            return None
        words += filter(None, known.groups())
    sides = [word for word in words if word in _SIDE_WORDS]
    if len(sides) > 1 and "end" in sides:
        sides.remove("end")
    if len(sides) > 1 or not words:
        return None
    roles = {_ROLE_OF[word] for word in words if word in _ROLE_OF}
    if "termination" in words and not roles:
        roles = {"port"}
    roles |= {"id", "name"}.intersection(words)
    ranked = ("port", "rack", "site", "location", "node", "id", "name")
    return "".join(sides), next((role for role in ranked if role in roles), "")


def _pairs(names: Sequence[str], role: str) -> list[Pair]:
    meanings = {column: _meaning(name) for column, name in enumerate(names[:200])}
    sides = {
        column: meaning[0] for column, meaning in meanings.items() if meaning and meaning[1] == role
    }
    pairs = [(i, j) for i in sides for j in sides if (sides[i], sides[j]) in _SIDES]
    if not pairs and role == "node":
        # "Device, Neighbor" leaves the role of its second column unsaid.
        for unsaid in ("", "name"):
            bare = {j: said[0] for j, said in meanings.items() if said and said[1] == unsaid}
            if unsaid:
                bare = {j: side for j, side in bare.items() if side in _NEIGHBOURS}
            pairs = pairs or [(i, j) for i in sides for j in bare if (sides[i], bare[j]) in _SIDES]
    unsided = [column for column, side in sides.items() if not side]
    if (
        not pairs
        and len(unsided) == 2
        and attribute_key(names[unsided[0]]) == attribute_key(names[unsided[1]])
    ):
        pairs = [(unsided[0], unsided[1])]
    return pairs


def end_columns(names: Sequence[str]) -> list[Pair]:
    """The best candidates for the two columns of nodes. More than one is an ambiguity."""
    return next(filter(None, (_pairs(names, role) for role in _END_ROLES)), [])


def parent_columns(names: Sequence[str]) -> list[Pair]:
    """Candidates such as `host,parent`. Only the rows can confirm one: an uplink may be a port."""
    roles = {("", role) for role in ("node", "name", "id")}
    hosts = [i for i, name in enumerate(names[:200]) if _meaning(name) in roles]
    lists = [j for j, name in enumerate(names[:200]) if _LISTING.fullmatch(attribute_key(name))]
    return [(i, j) for j in lists[:4] for i in hosts[:4]]


def listing_end(names: Sequence[str], ends: Pair) -> int | None:
    """Which of the two ends, 0 or 1, has a column that lists nodes."""
    sides = (
        side for side in (1, 0) if names and _LISTING.fullmatch(attribute_key(names[ends[side]]))
    )
    return next(sides, None)


def is_discovery(names: Sequence[str], ends: Pair) -> bool:
    """Whether the rows are what devices see of their neighbours, so that both ends list a cable."""
    meaning = _meaning(names[ends[1]]) if names else None
    return meaning is not None and meaning[0] in _NEIGHBOURS


def names_devices(names: Sequence[str], ends: Pair) -> bool:
    return bool(names) and "device" in names[ends[0]].lower()


def has_only_ports(names: Sequence[str]) -> bool:
    """NetBox's default view of its cables names the two ports, and not their devices."""
    return {"terminationa", "terminationb"} <= set(map(attribute_key, names[:200]))


def is_clear(names: Sequence[str], ends: Pair) -> bool:
    """Whether this can only be a header. `a,b` or `node1,node2` could be the first link."""
    meanings = [_meaning(names[column]) for column in ends]
    sides = tuple(meaning[0] for meaning in meanings if meaning)
    # A node may be called `switch-a`, but hardly `start_device`.
    worded = all(meaning and meaning[1] == "node" and len(meaning[0]) > 1 for meaning in meanings)
    ported = sides != ("1", "2") and details_of(names, ends).ports
    sees = meanings[0] == ("", "node") and sides[1:] in (("neighbor",), ("neighbour",))
    return bool(sides in _CLEAR_SIDES or worded or ported or sees)


@dataclass(frozen=True)
class Details:
    """The columns that say more of a link than its ends."""

    id: int | None = None
    ports: Pair | None = None
    # For each end, the column that says what kind of port it is.
    port_types: tuple[int | None, int | None] = (None, None)
    sites: Pair | None = None
    racks: Pair | None = None
    groups: tuple[int, ...] = ()
    states: tuple[int, ...] = ()


def details_of(names: Sequence[str], ends: Pair) -> Details:
    others = {column: name for column, name in enumerate(names) if column not in ends}
    simple = {attribute_key(name): column for column, name in others.items()}
    return Details(
        id=next((simple[name] for name in _ID_COLUMNS if name in simple), None),
        # NetBox calls a port `side_a_name`.
        ports=_beside(names, ends, "port") or _beside(names, ends, "name", only_with="node"),
        port_types=(_type_column(names, ends[0]), _type_column(names, ends[1])),
        # NetBox has both, and its locations, such as "Floor 1", recur from site to site.
        sites=_beside(names, ends, "site") or _beside(names, ends, "location"),
        racks=_beside(names, ends, "rack"),
        groups=tuple(column for name, column in simple.items() if name in _GROUP_COLUMNS),
        states=tuple(
            column for name, column in simple.items() if any(map(name.endswith, _STATE_WORDS))
        ),
    )


def _type_column(names: Sequence[str], end: int) -> int | None:
    """Such as `side_a_type` or "Termination A Type", but not "Device Type A"."""
    if not (meaning := _meaning(names[end])):
        return None
    sides = {meaning[0], meaning[0] or "local"}
    fitting = {(side, role) for side in sides for role in ("", "port")}
    for column, name in enumerate(names[:200]):
        rest, found = re.subn("type", " ", name.lower())
        if found and _meaning(rest) in fitting:
            return column
    return None


def _beside(
    names: Sequence[str], ends: Pair, role: str, only_with: str | None = None
) -> Pair | None:
    """The columns of this role that belong to the two ends, in the order of the ends."""
    near, far = (_meaning(names[column]) for column in ends)
    if not near or not far or only_with not in (None, near[1]):
        return None
    found = []
    for end, side in zip(ends, (near[0], far[0]), strict=True):
        fitting = {(side, role), ({"": "local", "local": ""}.get(side, side), role)}
        columns = [i for i, name in enumerate(names) if i not in ends and _meaning(name) in fitting]
        if not columns and end + 1 < len(names) and _meaning(names[end + 1]) == ("", role):
            columns = [end + 1]
        if not columns:
            return None
        found.append(min(columns, key=lambda column: (column < end, abs(column - end))))
    return (found[0], found[1]) if found[0] != found[1] else None
