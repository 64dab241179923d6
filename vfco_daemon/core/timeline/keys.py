"""Sets of nodes as ascending hashes of their names, which outlast a reload and a restart.

A notice names only its first nodes. At eight bytes each, the history can follow them all.
"""

from collections.abc import Iterable

import numpy as np
from xxhash import xxh3_64_intdigest

from vfco_daemon.graph.index_sets import STEP
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology import Topology

_KEY = np.dtype("<u8")


def keys_of(names: Iterable[str]) -> Array:
    return joined(hashes(names))


def joined(*parts: Array) -> Array:
    keys = np.sort(np.concatenate([np.empty(0, _KEY), *parts], dtype=_KEY))
    return np.append(keys[:1], keys[1:][keys[1:] != keys[:-1]])


def unpacked(keys: bytes) -> Array:
    return np.frombuffer(keys, _KEY)


def are_in(keys: Array, others: Array) -> Array:
    """By bisection, so that a small outage costs little beside a large one."""
    if not len(others):
        return np.zeros(len(keys), np.bool_)
    is_found: Array = others[np.searchsorted(others, keys) % len(others)] == keys
    return is_found


class NodeKeys:
    """Hashes each name of a topology at most once."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self._known = np.zeros(topology.num_nodes, _KEY)

    def of(self, nodes: Array) -> Array:
        return joined(self.in_order(nodes))

    def in_order(self, nodes: Array) -> Array:
        new = nodes[self._known[nodes] == 0]
        for start in range(0, len(new), STEP):
            step = new[start : start + STEP]
            self._known[step] = hashes(self.topology.names.take(step))
        keys: Array = self._known[nodes]
        return keys


def hashes(names: Iterable[str]) -> Array:
    encoded = (name.encode(errors="surrogatepass") for name in names)
    return np.fromiter(map(xxh3_64_intdigest, encoded), _KEY)
