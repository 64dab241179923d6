"""The topology: a graph, with the names, links and groups that people know it by."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from vfco_daemon.errors import ArgumentError, IndexFileError, UnknownNameError
from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array, Arrays
from vfco_daemon.native.collector import collector_paused
from vfco_daemon.topology import objects
from vfco_daemon.topology.attribute_table import AttributeTable
from vfco_daemon.topology.changes import Lacking, lacking
from vfco_daemon.topology.links import LinkTable
from vfco_daemon.topology.names import Index, NameTable
from vfco_daemon.topology.parts import Cabling, Hint, Parts, Tags
from vfco_daemon.topology.readers.options import TableOptions
from vfco_daemon.topology.restriction import restricted
from vfco_daemon.topology.selectors import Selectors
from vfco_daemon.topology.shaping.load import Shaping, check_shaped_alike, load_shaped
from vfco_daemon.topology.spellings import Spellings
from vfco_daemon.wording import counted, listed, quoted, suggestion


class _NodeIndex(Index):
    __slots__ = ()


class _LinkIndex(Index):
    __slots__ = ()


@dataclass(frozen=True)
class Group:
    """Nodes and links that fail as one, by index. These indices serve in place of names too."""

    nodes: tuple[int, ...]
    links: tuple[int, ...]


@dataclass(frozen=True)
class Selection:
    """What selectors picked, by ascending index. These indices serve in place of names too."""

    nodes: tuple[int, ...]
    links: tuple[int, ...]


class _UnknownGroupError(UnknownNameError, KeyError):
    """A KeyError too, as a Mapping must raise; but KeyError would put the message in quotes."""

    def __str__(self) -> str:
        return str(self.args[0])


class _Groups(Mapping[str, Group]):
    def __init__(self, parts: Parts) -> None:
        self._names = parts.group_nodes.names
        self._parts = parts

    def __getitem__(self, name: str) -> Group:
        nodes, links = _group_indices(self._parts, name)
        return Group(tuple(map(_NodeIndex, nodes)), tuple(map(_LinkIndex, links)))

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self._names else default

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class Topology:
    """An immutable, undirected network. Make one with `load`, `from_edges` or `from_networkx`.

    An edge is a pair of adjacent nodes, and a link is one cable of it. If the names are exactly
    "0" to "n-1", each node's index is its name; otherwise nodes are numbered as they first appear.
    Links are numbered in the order of their ends.
    """

    def __init__(self, parts: Parts) -> None:
        if not isinstance(parts, Parts):
            raise ArgumentError("make a Topology with load, from_edges or from_networkx")
        graph = parts.graph
        parts.cabling = Cabling()
        self._parts = parts
        self._links = parts.link_table()
        self._spellings = Spellings(parts)
        self._selectors = Selectors(parts, self._spellings)
        for array in (graph.indptr, graph.indices, parts.non_transit):
            array.setflags(write=False)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        format: str | None = None,
        *,
        columns: str | Sequence[str | int] | None = None,
        where: str | Iterable[str] = (),
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        qualify_by_site: bool = False,
        port_separator: str | None = None,
        devices: str | os.PathLike[str] | None = None,
        no_transit: str | Iterable[str | int] = (),
        leave_out: str | Iterable[str | int] = (),
        pass_through: str | Iterable[str | int] = (),
        aliases: str | Iterable[str] = (),
    ) -> Self:
        """From a file, which may be compressed. `format` is one of FORMATS, or is detected.

        The next options settle what a table leaves open: the two `columns` of nodes, by name or
        by number from 1; conditions such as "status!=planned" for the rows to keep; and so on.

        `devices` is a table with each node's attributes. `no_transit`, `leave_out` and
        `pass_through` take selectors, as `select` does, and `aliases` the names of attributes.
        """
        options = TableOptions.parse(
            columns, where, header, delimiter, qualify_by_site, port_separator
        )
        wanted = Shaping.parse(
            devices,
            no_transit=no_transit,
            leave_out=leave_out,
            pass_through=pass_through,
            aliases=aliases,
        )
        with collector_paused():
            return cls(load_shaped(path, format, options, encoding, wanted))

    def check_loaded_with(self, **options: Any) -> None:
        """Raises TopologyError if these options of `load` would have made another network.

        It is for a topology out of an index, which they cannot change any more.
        """
        check_shaped_alike(self._parts, options)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]] | Array,
        nodes: Iterable[str | int] | None = None,
        *,
        num_nodes: int | None = None,
    ) -> Self:
        """From pairs of names; or, with `num_nodes`, from an (m, 2) array of indices.

        A pair may be followed by the link's id, or by a dict of its attributes (`id`, `groups`).
        `nodes` adds isolated nodes. As a dict it gives attributes too (`label`, `transit`,
        `terminal`, `groups`, `position`).
        """
        return cls(objects.from_edges(edges, nodes, num_nodes))

    @classmethod
    def from_networkx(cls, graph: Any) -> Self:
        """From a graph of any NetworkX class. Each node's name is `str(node)`."""
        return cls(objects.from_networkx(graph))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """The inverse of `to_arrays`. It copies nothing, so the arrays may be memory-mapped."""
        try:
            return cls(Parts.from_arrays(arrays))
        except (LookupError, ValueError, TypeError, AttributeError, OverflowError) as error:
            raise IndexFileError(f"the stored topology is damaged: {error}") from error

    def to_arrays(self) -> dict[str, Array]:
        """Everything, as one-dimensional arrays of numbers."""
        return self._parts.to_arrays()

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_arrays, (self.to_arrays(),)

    def __repr__(self) -> str:
        sizes = (self.num_nodes, self.num_links, len(self.groups))
        parts = [*map(counted, sizes, ("node", "link", "group"))]
        return f"<Topology {self.hash[:8]} of {listed(parts, last=' and ')}>"

    @property
    def graph(self) -> Graph:
        return self._parts.graph

    @property
    def names(self) -> NameTable:
        return self._parts.names

    @property
    def num_nodes(self) -> int:
        return self._parts.names.size

    @property
    def num_edges(self) -> int:
        return self._parts.graph.num_edges

    @property
    def num_links(self) -> int:
        return len(self._links)

    @property
    def hash(self) -> str:
        """Covers names and their order, labels, links, groups, terminals and transit flags.

        It covers attributes too, where there is a device table or the file is in our own form.
        """
        return self._parts.hash()

    @property
    def format(self) -> str | None:
        """The format of the file that this was read from."""
        return self._parts.format

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._parts.warnings)

    @property
    def hints(self) -> tuple[Hint, ...]:
        """Likely servers, panels, PDUs and the like that `load` was not told about."""
        return tuple(self._parts.hints)

    @cached_property
    def terminals(self) -> tuple[str, ...]:
        """The nodes that the file itself marks as terminals."""
        return tuple(self.names.take(self._parts.terminals))

    @property
    def non_transit(self) -> Array:
        """The ascending indices of the nodes that no path may run through."""
        return self._parts.non_transit

    @cached_property
    def groups(self) -> Mapping[str, Group]:
        return _Groups(self._parts)

    def group_indices(self, name: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """A group's nodes and its links, as plain numbers."""
        return _group_indices(self._parts, name)

    def find(self, name: str | int) -> int | None:
        """The index of the node with this id, or else of the only one with this label or alias."""
        index = self._parts.names.get(name)
        if index >= 0:
            return index
        if isinstance(name, Index):
            return _given_index(name, _NodeIndex, self.num_nodes, "node")
        return _only(self._spellings.nodes(name))

    def find_loosely(self, name: str) -> int | None:
        """As `find`; or else the only node that fits but for case, a `:9100` and the domain."""
        return _only(self._spellings.nodes_loosely(name))

    def prepare_spellings(self) -> None:
        """Makes now the tables that the first loose name or abbreviated port would wait for."""
        self._spellings.prepare()

    def index(self, name: str | int) -> int:
        """As `find`, but raises UnknownNameError or AmbiguousNameError."""
        index = self.find(name)
        if index is not None:
            return index
        raise self._selectors.unknown_node(name)

    def select(self, selectors: str | Iterable[str | int], *, links: bool = True) -> Selection:
        """All that any of these picks: each is a name, or ATTRIBUTE=PATTERN.

        Raises UnknownNameError for one that picks nothing; without `links`, no node.
        """
        given = (
            [selectors] if isinstance(selectors, str) else objects.items_of(selectors, "selectors")
        )
        nodes, others = set(), []
        for selector in given:
            if (index := self.find(selector)) is not None:
                nodes.add(index)
            else:
                others.append(selector)
        picked = self._selectors.pick(others, links=links)
        in_order = sorted(nodes.union(picked.nodes.tolist())) if nodes else picked.nodes.tolist()
        return Selection(
            tuple(map(_NodeIndex, in_order)), tuple(map(_LinkIndex, picked.links.tolist()))
        )

    def selection(self, nodes: Iterable[int], links: Iterable[int] = ()) -> Selection:
        """Plain indices, in the form that serves in place of names."""
        return Selection(tuple(map(_NodeIndex, nodes)), tuple(map(_LinkIndex, links)))

    def group_by(self, attribute: str, nodes: Array) -> tuple[list[str], Array, Array]:
        """The values that these nodes have; and pairs of a value's place and a node, ascending."""
        table = self._parts.node_attributes
        if not table.has(attribute):
            hint = suggestion(attribute, table.names)
            raise UnknownNameError(f"no node has the attribute {quoted(attribute)}{hint}")
        return table.grouped(attribute, nodes)

    def with_links(self, is_kept: Array) -> "Topology":
        """The same nodes, with only the links whose flag is set."""
        return Topology(restricted(self._parts, is_kept))

    def attributes(self, *, of_links: bool = False, limit: int = 10) -> dict[str, dict[str, int]]:
        """Each attribute of the nodes, with its commonest values and how many have each."""
        table = self._parts.link_attributes if of_links else self._parts.node_attributes
        return {name: table.commonest(name, limit) for name in table.names}

    def node_attributes(self, index: int) -> dict[str, list[str]]:
        """Each attribute that this node has, with its values."""
        objects.check_index(index, self.num_nodes, "node")
        return self._parts.node_attributes.of_item(index)

    @property
    def node_attribute_table(self) -> AttributeTable:
        """For reading one attribute of all nodes at once."""
        return self._parts.node_attributes

    def label(self, index: int) -> str | None:
        objects.check_index(index, self.num_nodes, "node")
        return _tag_at(self._parts.labels.names, self._parts.label_of, index)

    def position(self, index: int) -> tuple[float, float] | None:
        """(x, y); these are longitude and latitude where the file has them."""
        objects.check_index(index, self.num_nodes, "node")
        if not len(self._parts.positions):
            return None
        x, y = self._parts.positions[index].tolist()
        return None if math.isnan(x) else (x, y)

    def search(self, text: str, limit: int = 20) -> list[int]:
        """The indices of nodes whose id or label holds `text`, in any case. Exact matches lead."""
        if not isinstance(text, str) or not objects.is_integer(limit) or limit < 0:
            raise ArgumentError("search takes a string, and a limit that is not negative")
        limit = min(limit, self.num_nodes)
        found: dict[int, None] = {}
        for index in self._matches(text, limit):
            if len(found) == limit:
                break
            found[index] = None
        return list(found)

    def _matches(self, text: str, limit: int) -> Iterator[int]:
        names, labels = self.names, self._parts.labels
        exact = names.get(text)
        if exact >= 0:
            yield exact
        yield from labels.named(text)
        # The tables fold only ASCII letters, so other letters are tried in each usual case.
        spellings = (text, text.lower(), text.upper(), text.title())
        for needle in dict.fromkeys(s.encode(errors="surrogatepass").lower() for s in spellings):
            for tag in labels.names.containing(needle, limit):
                yield from labels.at(tag)
            yield from names.containing(needle, limit)
        if names.numbered and not text:
            yield from range(len(names))
        elif names.numbered and exact > 0:
            for scale in (10**digits for digits in range(1, 9)):
                yield from range(exact * scale, min((exact + 1) * scale, len(names)))

    @cached_property
    def link_ends(self) -> Array:
        """An (L, 2) array, lower index first. Made on first use; `link_nodes` needs no array."""
        ends = self._parts.link_ends()
        ends.setflags(write=False)
        return ends

    def link_tables(self) -> tuple[LinkTable, Tags]:
        """The numbering of the links, and their exact names, for compiled code."""
        return self._links, self._parts.link_names

    def link_nodes(self, index: int) -> tuple[int, int]:
        """The indices of one link's ends."""
        objects.check_index(index, self.num_links, "link")
        return self._links.ends(index)

    def link_id(self, index: int) -> str | None:
        """An id that means this link alone. Each of several parallel links has one."""
        objects.check_index(index, self.num_links, "link")
        return _tag_at(self._parts.link_names.names, self._parts.link_id_of, index)

    def link_name(self, index: int) -> str | tuple[str, str]:
        """Its id, or else its two ends: what `link_indices` takes to mean this link alone."""
        u, v = self.link_nodes(index)
        return self.link_id(index) or (self.names[u], self.names[v])

    def find_links(self, link: str | int | Sequence[str | int]) -> tuple[int, ...]:
        """As `link_indices`, but gives no links for an unknown name."""
        if isinstance(link, Index):
            return (_given_index(link, _LinkIndex, self.num_links, "link"),)
        if isinstance(link, str):
            return self._parts.link_names.named(link) or self._spellings.links(link)
        if objects.is_integer(link):
            return self._parts.link_names.named(link)
        return self._between(*map(self.find, _pair_of(link)))

    def find_links_loosely(self, link: str | tuple[str, str]) -> tuple[int, ...]:
        """As `find_links`; or else with its nodes named as `find_loosely` takes them."""
        if isinstance(link, str):
            return self.find_links(link) or self._spellings.links(link, loosely=True)
        return self._between(*map(self.find_loosely, link))

    def _between(self, u: int | None, v: int | None) -> tuple[int, ...]:
        return () if u is None or v is None else tuple(self._links.between(u, v))

    def is_in_other_domain(self, host: str) -> bool:
        """Whether this fits a node loosely that the topology has in other domains."""
        return (
            not self._spellings.nodes(host) and self._spellings.loose.fit(host).is_in_other_domain
        )

    def has_several_cables(self, link: int) -> bool:
        """As a link through a patch panel or a circuit has."""
        objects.check_index(link, self.num_links, "link")
        return self._spellings.has_several_cables(link)

    def is_end_of(self, link: int, name: str) -> bool:
        """Whether this name of a link is a port at one of its ends."""
        objects.check_index(link, self.num_links, "link")
        return self._spellings.is_end_of(link, name)

    def ports(self, index: int) -> list[str]:
        """The names of a node's ports that carry a link."""
        objects.check_index(index, self.num_nodes, "node")
        return self._spellings.ports(index)

    def port_links(self, index: int, port: str) -> tuple[int, ...]:
        """The links at a node's port, given by its name or usual abbreviation."""
        objects.check_index(index, self.num_nodes, "node")
        return self._spellings.links_at(index, port)

    def link_indices(self, link: str | int | Sequence[str | int]) -> tuple[int, ...]:
        """The links meant by an id, by `node:port`, or by a pair of nodes."""
        if found := self.find_links(link):
            return found
        if isinstance(link, str) or objects.is_integer(link):
            hint = suggestion(link, self._parts.link_names.names)
            raise UnknownNameError(f"unknown link {quoted(link)}{hint}")
        a, b = (quoted(self.names[self.index(name)]) for name in _pair_of(link))
        raise UnknownNameError(f"there is no link between {a} and {b}")

    def lacking_in(self, other: "Topology") -> Lacking:
        """The indices of the nodes and of the links that the other topology does not have."""
        return lacking(self._parts, other._parts)

    def dead_edges(self, link_indices: Iterable[int] | Array) -> Array:
        """The distinct edges that have no link but these, as an ascending (e, 2) array."""
        links = list(objects.items_of(link_indices, "link indices"))
        if not all(type(link) is int or objects.is_integer(link) for link in links):
            raise ArgumentError("a link index must be an integer")
        return self._links.dead_edges(sorted(set(links)))


def _group_indices(parts: Parts, name: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
    names = parts.group_nodes.names
    if (tag := names.get(name)) < 0:
        raise _UnknownGroupError(f"unknown group {quoted(name)}{suggestion(name, names)}")
    return parts.group_nodes.at(tag), parts.group_links.at(tag)


def _only(nodes: tuple[int, ...]) -> int | None:
    return nodes[0] if len(nodes) == 1 else None


def _given_index(index: Index, kind: type[Index], size: int, what: str) -> int:
    if not isinstance(index, kind):
        raise ArgumentError(f"expected a {what}, and got one of a group's other members")
    objects.check_index(index, size, what)
    return int(index)


def _tag_at(names: NameTable, tags: Array, index: int) -> str | None:
    return names[tags[index]] if len(tags) and tags[index] >= 0 else None


def _pair_of(link: Any) -> Sequence[Any]:
    if not isinstance(link, Sequence | np.ndarray | set | frozenset):
        raise ArgumentError(f"a link is an id or a pair of names, not {type(link).__name__}")
    pair = list(islice(objects.items_of(link, "a link"), 3))
    if len(pair) != 2:
        raise ArgumentError("a link is an id, or a pair of exactly two names")
    return pair
