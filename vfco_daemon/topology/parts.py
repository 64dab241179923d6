"""What a topology is made of, and its stored form: flat arrays under names."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import xxhash

from vfco_daemon.errors import IndexFileError
from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array, Arrays
from vfco_daemon.topology.attribute_table import NO_ATTRIBUTES, AttributeTable, Values
from vfco_daemon.topology.echoes import Link
from vfco_daemon.topology.interning import intern
from vfco_daemon.topology.links import LinkTable, count_edges_before
from vfco_daemon.topology.names import NameTable
from vfco_daemon.wording import counted

_VERSION = 1
_TAGS = ("labels", "link_names", "group_nodes", "group_links", "left_out")
_ATTRIBUTES = ("node_attributes", "link_attributes")
_INDICES = ("first_edge", "first_link", "label_of", "link_id_of", "non_transit", "terminals")
# What the hash leaves out: it changes no answer, or follows from the rest.
_UNHASHED = ("positions", "first_edge", "slots")


def loop_warning(count: int, nodes: list[str]) -> str:
    return f"ignored {counted(count, 'self-loop', nodes, 'at')}"


def _no_indices() -> Array:
    return np.empty(0, np.int32)


def _under(prefix: str, arrays: Arrays) -> dict[str, Array]:
    return {f"{prefix}.{key}": array for key, array in arrays.items()}


def _within(prefix: str, arrays: Arrays) -> dict[str, Array]:
    start = f"{prefix}."
    return {key.removeprefix(start): arrays[key] for key in arrays if key.startswith(start)}


@dataclass(frozen=True, eq=False)
class Tags:
    """Names that each stand for several indices: `members[starts[i]:starts[i + 1]]` for name i."""

    names: NameTable
    starts: Array
    members: Array

    @classmethod
    def of(cls, tagged: Mapping[str, Collection[int]]) -> Self:
        starts = np.cumsum([0, *map(len, tagged.values())], dtype=np.int32)
        members = list(chain.from_iterable(map(sorted, tagged.values())))
        return cls(intern(tagged)[0], starts, np.array(members, np.int32))

    def at(self, tag: int) -> tuple[int, ...]:
        return tuple(self.members[self.starts[tag] : self.starts[tag + 1]].tolist())

    def named(self, name: object) -> tuple[int, ...]:
        tag = self.names.get(name)
        return self.at(tag) if tag >= 0 else ()

    def to_lists(self) -> dict[str, list[int]]:
        members, starts = self.members.tolist(), self.starts.tolist()
        return {name: members[starts[i] : starts[i + 1]] for i, name in enumerate(self.names)}

    def to_arrays(self) -> dict[str, Array]:
        if not self.names:
            return {}
        return {"starts": self.starts, "members": self.members, **self.names.to_arrays()}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        if not arrays:
            return cls.of({})
        starts = arrays["starts"]
        return cls(NameTable(len(starts) - 1, arrays), starts, arrays["members"])


_NO_TAGS = Tags.of({})


class Loop(NamedTuple):
    """A cable between two ports of one node. It is no link, but may be part of one at a panel."""

    link: Link
    groups: tuple[str, ...]
    attributes: Values


class Idle(NamedTuple):
    """The `values` of a `column` that mark cables as carrying nothing, and the `warning` of it."""

    column: str
    values: tuple[str, ...]
    warning: str


@dataclass
class Cabling:
    """What a file says of ports. It is needed while the topology is loaded, and is never stored."""

    links: dict[Link, int] = field(default_factory=dict)
    loops: list[Loop] = field(default_factory=list)
    port_types: Mapping[tuple[str, str], str] = field(default_factory=dict)
    idle: list[Idle] = field(default_factory=list)


@dataclass(frozen=True)
class Hint:
    """Nodes or cables that seem to be of a `kind`, with the `flag` that treats them as such."""

    kind: str
    count: int
    examples: list[str]
    flag: str


@dataclass(eq=False)
class Parts:
    """An array with an entry for each node or link is empty if there is nothing to say of any.

    `first_edge` and `first_link` are those of LinkTable. `label_of` and `link_id_of` index `labels`
    and `link_names`, or hold -1. The two tables of groups have the same names in the same order.
    """

    names: NameTable
    graph: Graph
    first_edge: Array
    first_link: Array = field(default_factory=_no_indices)
    labels: Tags = _NO_TAGS
    label_of: Array = field(default_factory=_no_indices)
    link_names: Tags = _NO_TAGS
    link_id_of: Array = field(default_factory=_no_indices)
    group_nodes: Tags = _NO_TAGS
    group_links: Tags = _NO_TAGS
    # The names of the nodes and ports that were left out, in lower case, and with no members.
    left_out: Tags = _NO_TAGS
    non_transit: Array = field(default_factory=_no_indices)
    terminals: Array = field(default_factory=_no_indices)
    positions: Array = field(default_factory=lambda: np.empty((0, 2)))
    node_attributes: AttributeTable = NO_ATTRIBUTES
    link_attributes: AttributeTable = NO_ATTRIBUTES
    cabling: Cabling = field(default_factory=Cabling)
    # The settings that made this of its file, which an index cannot apply afresh.
    shaped_with: dict[str, Any] = field(default_factory=dict)
    hints: list[Hint] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    format: str | None = None
    known_hash: str | None = None

    @classmethod
    def of_pairs(cls, names: NameTable, pairs: Array) -> Self:
        """A topology of one nameless link for each distinct pair in an (m, 2) array of indices."""
        graph = Graph.from_pairs(len(names), pairs)
        parts = cls(names, graph, count_edges_before(graph.indptr, graph.indices))
        if graph.num_edges < len(pairs):
            loops = pairs[pairs[:, 0] == pairs[:, 1], 0]
            if len(loops):
                nodes = names.take(np.unique(loops[:1000])[:4])
                parts.warnings.append(loop_warning(len(loops), nodes))
        return parts

    def link_table(self) -> LinkTable:
        return LinkTable(self.graph.indptr, self.graph.indices, self.first_edge, self.first_link)

    def links_between(self, pairs: Array) -> tuple[Array, Array]:
        """For each of these pairs of adjacent nodes, its first link and its number of links."""
        size = np.int64(len(self.names))
        ends = self.graph.pairs()
        keys = ends[:, 0] * size + ends[:, 1]
        edges = keys.searchsorted(pairs.min(axis=1) * size + pairs.max(axis=1))
        if not len(self.first_link):
            return edges, np.ones(len(edges), np.int32)
        return self.first_link[edges], self.first_link[edges + 1] - self.first_link[edges]

    def link_ends(self) -> Array:
        ends = self.graph.pairs()
        return np.repeat(ends, np.diff(self.first_link), axis=0) if len(self.first_link) else ends

    def hash(self) -> str:
        if self.known_hash is None:
            digest = xxhash.xxh3_64()
            # A file that had a hash before its attributes were read keeps that hash.
            has_own = self.format == "yaml" or "devices" in self.shaped_with
            for key, array in sorted(self._arrays().items()):
                if not key.endswith(_UNHASHED) and (has_own or not key.startswith(_ATTRIBUTES)):
                    digest.update(f"{key} {array.size} ".encode())
                    digest.update(np.ascontiguousarray(array).data)
            self.known_hash = digest.hexdigest()
        return self.known_hash

    def _arrays(self) -> dict[str, Array]:
        arrays = {key: getattr(self, key) for key in (*_INDICES, "positions")}
        arrays = {key: array.reshape(-1) for key, array in arrays.items() if array.size}
        arrays |= {"indptr": self.graph.indptr, "indices": self.graph.indices}
        arrays |= _under("names", self.names.to_arrays())
        for key in (*_TAGS, *_ATTRIBUTES):
            arrays |= _under(key, getattr(self, key).to_arrays())
        return arrays

    def to_arrays(self) -> dict[str, Array]:
        about = {
            "version": _VERSION,
            "hash": self.hash(),
            "format": self.format,
            "warnings": self.warnings,
            "shaped_with": self.shaped_with,
            "hints": [asdict(hint) for hint in self.hints],
        }
        return {"about": np.frombuffer(json.dumps(about).encode(), np.uint8), **self._arrays()}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        about = json.loads(arrays["about"].tobytes())
        if about["version"] != _VERSION:
            raise IndexFileError(
                f"the topology is stored in version {about['version']}, "
                f"and this release reads version {_VERSION}"
            )
        graph = Graph(arrays["indptr"], arrays["indices"])
        parts = cls(
            NameTable(graph.num_nodes, _within("names", arrays)),
            graph,
            arrays["first_edge"],
            positions=arrays.get("positions", np.empty(0)).reshape(-1, 2),
            warnings=list(about["warnings"]),
            shaped_with=dict(about.get("shaped_with", {})),
            hints=[Hint(**hint) for hint in about.get("hints", ())],
            format=about["format"],
            known_hash=about["hash"],
        )
        for key in _INDICES:
            setattr(parts, key, arrays.get(key, _no_indices()))
        for key in _TAGS:
            setattr(parts, key, Tags.from_arrays(_within(key, arrays)))
        for key in _ATTRIBUTES:
            setattr(parts, key, AttributeTable.from_arrays(_within(key, arrays)))
        return parts
