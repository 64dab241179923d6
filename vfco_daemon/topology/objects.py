"""Makes a topology from Python objects: pairs of names, an array, or a NetworkX graph."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from vfco_daemon.errors import ArgumentError, IndexRangeError, LimitError
from vfco_daemon.graph.csr import MAX_NODES
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology.attributes import add_link, describe_node, text_of
from vfco_daemon.topology.draft import Draft
from vfco_daemon.topology.interning import intern, intern_numbers
from vfco_daemon.topology.names import NameTable
from vfco_daemon.topology.parts import Parts


def is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)


def check_index(index: int, size: int, kind: str) -> None:
    if not is_integer(index):
        raise ArgumentError(f"a {kind} index is an integer, not {type(index).__name__}")
    if not 0 <= index < size:
        raise IndexRangeError(f"a {kind} index must be at least 0 and below {size}")


def items_of(values: Any, what: str) -> Iterable[Any]:
    """A string is iterable too, but taking its letters one by one is never what was meant."""
    items = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ArgumentError(f"{what} must be a list, not {type(items).__name__}")
    return items


def _name_of(value: object) -> str:
    if not isinstance(value, str) and not is_integer(value):
        raise ArgumentError(f"a name is a string or an integer, not {type(value).__name__}")
    if name := text_of(value):
        return name
    raise ArgumentError("a name is empty, or is a number too long to write")


def from_edges(edges: Any, nodes: Any, num_nodes: Any) -> Parts:
    if num_nodes is not None:
        if nodes is not None:
            raise ArgumentError("give nodes or num_nodes, not both")
        return _from_indices(edges, num_nodes)
    if nodes is None and isinstance(edges, np.ndarray) and edges.dtype.kind in "iu":
        return _from_numbers(_as_pairs(edges))
    draft = Draft()
    for edge in items_of(edges, "edges"):
        fields = edge if type(edge) is tuple else tuple(items_of(edge, "each edge"))
        if len(fields) == 2:
            draft.link(_name_of(fields[0]), _name_of(fields[1]))
        elif len(fields) == 3:
            detail = fields[2] if isinstance(fields[2], Mapping) else {"id": _name_of(fields[2])}
            add_link(draft, _name_of(fields[0]), _name_of(fields[1]), detail)
        else:
            raise ArgumentError(f"an edge is two names and perhaps an id, not {len(fields)} values")
    for node in items_of(() if nodes is None else nodes, "nodes"):
        name = _name_of(node)
        draft.mention(name)
        if isinstance(nodes, Mapping):
            if not isinstance(nodes[node], Mapping):
                raise ArgumentError("the attributes of a node must be a dict")
            describe_node(draft, name, nodes[node])
    return draft.finish()


def _as_pairs(edges: Any) -> Array:
    try:
        pairs = np.asarray(
            edges if isinstance(edges, np.ndarray) else list(items_of(edges, "edges"))
        )
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError("edges must be an (m, 2) array of integers") from None
    if pairs.shape in ((0,), (0, 2)):
        return np.empty((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise ArgumentError(
            f"edges must be an (m, 2) array of integers, not {pairs.shape} of {pairs.dtype}"
        )
    if pairs.min() < 0:
        raise IndexRangeError(f"edges holds the negative index {pairs.min()}")
    return pairs


def _from_indices(edges: Any, num_nodes: Any) -> Parts:
    if not is_integer(num_nodes) or num_nodes < 0:
        raise ArgumentError("num_nodes must be an integer, and not negative")
    if num_nodes > MAX_NODES:
        raise LimitError(f"num_nodes is past the limit of {MAX_NODES:,}")
    pairs = _as_pairs(edges)
    if len(pairs) and int(pairs.max()) >= num_nodes:
        raise IndexRangeError(f"edges holds the index {pairs.max()}, but num_nodes is {num_nodes}")
    return Parts.of_pairs(NameTable(int(num_nodes)), pairs)


def from_small_numbers(pairs: Array) -> Parts | None:
    """The nodes are the numbers that occur. None if an array over their range would be wasteful."""
    count = int(pairs.max()) + 1 if pairs.size else 0
    if count > min(8 * pairs.size, MAX_NODES):
        return None
    seen = np.zeros(count, np.bool_)
    seen[pairs] = True
    if seen.all():
        return Parts.of_pairs(NameTable(count), pairs)
    names, ends = intern_numbers(np.ascontiguousarray(pairs, np.int32).reshape(-1), count - 1)
    return Parts.of_pairs(names, ends.reshape(-1, 2))


def _from_numbers(pairs: Array) -> Parts:
    if parts := from_small_numbers(pairs):
        return parts
    names, ends = intern(map(str, pairs.flat))
    return Parts.of_pairs(names, ends.reshape(-1, 2))


def from_networkx(graph: Any) -> Parts:
    if not hasattr(graph, "is_multigraph") or isinstance(graph, type):
        raise ArgumentError(f"expected a NetworkX graph, not {type(graph).__name__}")
    draft = Draft()
    names = {}
    for node, attributes in graph.nodes(data=True):
        names[node] = _name_of(node) if isinstance(node, str | int) else str(node)
        draft.declare(names[node])
        describe_node(draft, names[node], attributes)
    if graph.is_multigraph():
        for a, b, key, attributes in graph.edges(keys=True, data=True):
            # NetworkX counts 0, 1, ... for each pair. A key that is text was chosen as a name.
            identity = {"id": key} if isinstance(key, str) else {}
            add_link(draft, names[a], names[b], {"key": str(key), **identity, **attributes})
    else:
        for a, b, attributes in graph.edges(data=True):
            add_link(draft, names[a], names[b], attributes)
    return draft.finish()
