"""Checks what callers pass, and turns names into indices. Nothing past here checks again."""

import operator
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import cython
import numpy as np

from vfco_daemon.errors import ArgumentError, IndexRangeError, LimitError
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology import Topology

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.records import BALANCED, QUERY, UPDATE
    from vfco_daemon.topology.links import LinkTable
    from vfco_daemon.topology.names import NameTable

# Cython would enforce a plain `int` or `str` with its own error, but ignores an alias.
Limit: TypeAlias = int | None
Tradeoff: TypeAlias = str
Name: TypeAlias = str | int
Names: TypeAlias = Iterable[Name]
Links: TypeAlias = Iterable[Name | tuple[Name, Name] | list[Name]]

# Engines count failures in 32 bits. Repeats count here, so no topology can need more.
_MAX_FAILURES = cython.declare(i64, 1 << 30)


def limit_of(limit: object) -> i64:
    if limit is None:
        return _MAX_FAILURES
    if isinstance(limit, bool) or not isinstance(limit, (int, np.integer)) or limit < 0:
        raise ArgumentError(f"limit must be None or a whole number from 0, not {limit!r}")
    return _MAX_FAILURES if limit > _MAX_FAILURES else int(limit)


def tradeoff_of(tradeoff: object) -> i32:
    if isinstance(tradeoff, str):
        if tradeoff == "query":
            return QUERY
        if tradeoff == "balanced":
            return BALANCED
        if tradeoff == "update":
            return UPDATE
    raise ArgumentError(f"tradeoff must be 'query', 'balanced' or 'update', not {tradeoff!r}")


def items_of(collection: Iterable[Any], what: str) -> Iterator[Any]:
    """Refuses a lone name, which would otherwise be read letter by letter."""
    if not isinstance(collection, (str, bytes, bytearray)):
        try:
            return iter(collection)
        except TypeError:
            pass
    raise ArgumentError(f"{what} must be a list, not {collection!r:.80}")


def integer_array(values: Any, what: str) -> Array:
    """A contiguous array of int32 or int64, of the same shape. The range is not checked."""
    if not isinstance(values, (np.ndarray, list, tuple)):
        values = list(items_of(values, what))
    try:
        array = np.asarray(values, order="C")
    except (ValueError, TypeError) as error:
        raise ArgumentError(f"{what} must be an array of indices: {error}") from None
    if array.dtype == np.int64 or array.dtype == np.int32:
        return array
    if array.size == 0:
        return np.empty(array.shape, np.int64)
    if array.dtype.kind in "iu":
        return array.astype(np.int64)
    if array.dtype.kind in "Of" and array.ndim and all(type(value) is int for value in values):
        raise IndexRangeError(f"{what} holds an index past 64 bits")
    raise ArgumentError(f"{what} must hold whole numbers, not {array.dtype}")


def check_range(array: Array, size: int, what: str) -> None:
    if array.size and not 0 <= array.min() <= array.max() < size:
        bad = array[(array < 0) | (array >= size)].flat[0]
        raise IndexRangeError(f"{what} holds the index {bad}, outside 0 to {size - 1}")


def index_list(values: Any, size: int, what: str) -> Array:
    """A private int32 copy of a list of indices below `size`."""
    array = integer_array(values, what).copy()
    if array.ndim != 1:
        raise ArgumentError(f"{what} must be a flat list, not one of shape {array.shape}")
    check_range(array, size, what)
    return array.astype(np.int32, copy=False)


class Resolver:
    def __init__(self, topology: Topology) -> None:
        self.topology: Any = topology
        self.names: NameTable = topology.names
        table, tags = topology.link_tables()
        self.links: LinkTable = table
        self.link_names: NameTable = tags.names
        self.first_named: I32In = tags.starts
        self.named: I32In = tags.members

    def node(self, name: object) -> i32:
        index: i32 = self.names.find(name)
        if index < 0:
            index = self.topology.index(name)
        return index

    def add_nodes(self, target: Vector, names: Any) -> i32:
        if type(names) is list or type(names) is tuple:
            if self.names.is_large:
                self.names.expect(names)
            for name in names:
                target.push(self.node(name))
        elif self.names.numbered and _is_index_array(names, self.names.size):
            self.add_indices(target, names, self.names.size, "nodes")
        else:
            for name in items_of(names, "nodes"):
                target.push(self.node(name))
                _check_count(target)
        return _check_count(target)

    def add_indices(self, target: Vector, indices: Any, size: i32, what: str) -> i32:
        if type(indices) is not np.ndarray:
            for index in items_of(indices, what):
                target.push(self._index(index, size, what))
                _check_count(target)
            return 0
        checked: I32In = index_list(indices, size, what)
        i: i64
        for i in range(len(checked)):
            target.push(checked[i])
        return _check_count(target)

    def _index(self, value: Any, size: i32, what: str) -> i32:
        index: i64
        try:
            index = value if type(value) is int else _whole_number(value)
        except OverflowError:
            raise IndexRangeError(f"{what} holds an index past 64 bits") from None
        if not 0 <= index < size:
            check_range(np.array([index]), size, what)
        return index

    def add_links(self, target: Vector, links: Any, groups: Any) -> Vector:
        """The indices of these links and of the groups' links. The groups' nodes go to `target`."""
        found: Vector = Vector()
        for link in items_of(links, "links"):
            self._add_link(found, link)
            _check_count(found)
        for name in items_of(groups, "groups"):
            group = name if isinstance(name, str) else str(_whole_number(name))
            its_nodes, its_links = self.topology.group_indices(group)
            self.add_indices(target, its_nodes, self.names.size, "nodes")
            self.add_indices(found, its_links, self.links.size, "links")
        return found

    def _add_link(self, found: Vector, link: Any) -> i32:
        """An exact id, or a pair of exact names, takes no Python. The topology knows the rest."""
        i: i32
        if type(link) is str:
            tag: i32 = self.link_names.find(link)
            if tag >= 0 and self.first_named[tag] < self.first_named[tag + 1]:
                for i in range(self.first_named[tag], self.first_named[tag + 1]):
                    found.push(self.named[i])
                return 0
        elif (type(link) is tuple or type(link) is list) and len(link) == 2:
            u: i32 = self.names.find(link[0])
            v: i32 = self.names.find(link[1])
            edge: i32 = self.links.edge_between(u, v) if min(u, v) >= 0 else -1
            if edge >= 0:
                for i in range(self.links.start_of(edge), self.links.start_of(edge + 1)):
                    found.push(i)
                return 0
        return self.add_indices(found, self.topology.link_indices(link), self.links.size, "links")


def _whole_number(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)):
        raise ArgumentError(f"expected a whole number, not {value!r:.80}")
    return operator.index(value)


def _is_index_array(names: Any, size: int) -> bool:
    if type(names) is not np.ndarray or names.ndim != 1 or names.dtype.kind not in "iu":
        return False
    return bool(names.size == 0 or 0 <= names.min() <= names.max() < size)


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def _check_count(target: Vector) -> i32:
    if target.size > _MAX_FAILURES:
        raise LimitError(f"a failure set may list at most {_MAX_FAILURES:,} nodes or links")
    return 0


def checked_limit(limit: object) -> int:
    """`limit_of`, for code that is not compiled."""
    return limit_of(limit)
