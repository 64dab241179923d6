"""The oracle: build it once, or open a saved one, and then fail whatever you like."""

import copy
import os
import sys
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from vfco_daemon.errors import ArgumentError, IndexFileError, MissingPartError, VfcoError
from vfco_daemon.native.arrays import Array, Arrays, memory_of, nest, unnest
from vfco_daemon.oracle import store
from vfco_daemon.oracle.analysis.original_components import (
    OriginalComponents,
    find_original_components,
)
from vfco_daemon.oracle.arguments import Links, Names, Resolver, items_of
from vfco_daemon.oracle.context import Context
from vfco_daemon.oracle.dead_edges import DeadEdges
from vfco_daemon.oracle.dfs.build import build_forest
from vfco_daemon.oracle.dfs.engine import DfsEngine
from vfco_daemon.oracle.engine import Engine
from vfco_daemon.oracle.incremental.engine import IncrementalEngine
from vfco_daemon.oracle.non_transit import view as non_transit
from vfco_daemon.oracle.non_transit.nodes import NonTransitNodes, flags_of, transit_graph
from vfco_daemon.oracle.phases import Phases, Progress
from vfco_daemon.oracle.recompute import RecomputeEngine
from vfco_daemon.oracle.shortcut.build import NUM_PHASES, Tuning, build_index, decomposition_of
from vfco_daemon.oracle.shortcut.decomposition import Decomposition
from vfco_daemon.oracle.shortcut.engine import ShortcutEngine
from vfco_daemon.oracle.updater import Updater
from vfco_daemon.oracle.view import View, blank_view
from vfco_daemon.topology import Topology
from vfco_daemon.wording import counted

ENGINES = ("auto", "shortcut", "dfs", "recompute")

# `auto` labels the graph again once this share of its nodes has failed, and at least this many.
BULK_SHARE = 1 / 64
BULK_FLOOR = 64
# From this many standing failures on, it may follow a change to them in labels.
INCREMENTAL_FROM = 64


@dataclass(frozen=True)
class _Details:
    """What an index file records beside its arrays."""

    k: int
    engine: str
    requested_engine: str
    topology_hash: str
    build_seconds: dict[str, float]
    structure: dict[str, Any]


class Oracle(Updater):
    """A preprocessed topology. It is immutable, and safe to share between threads."""

    def __new__(
        cls, context: Context, topology: Topology, details: _Details, arrays: Arrays
    ) -> Self:
        pattern = blank_view(context)
        if len(topology.non_transit):
            pattern = non_transit.blank_view(
                context, NonTransitNodes(topology, arrays["terminals"])
            )
        return super().__new__(cls, pattern)  # type: ignore[call-arg]

    def __init__(
        self, context: Context, topology: Topology, details: _Details, arrays: Arrays
    ) -> None:
        self._topology = topology
        self._details = details
        self._arrays = arrays

    @classmethod
    def build(
        cls,
        topology: Topology,
        k: int = 4,
        engine: str = "auto",
        terminals: Names | None = None,
        progress: Progress | None = None,
        *,
        hops: int = 4,
        max_adhesion: int | None = None,
    ) -> Self:
        """Preprocesses a topology, mostly without the GIL.

        Every answer is exact for any number of failures: `k` only bounds the fastest path.
        `terminals` takes names and selectors, and defaults to those that the topology marks. Only
        the `shortcut` engine heeds `hops`, the longest path of shortcuts, and `max_adhesion`, which
        defaults to `k`.
        """
        return cls._build(topology, k, engine, terminals, progress, Tuning(hops, max_adhesion))

    @classmethod
    def _build(
        cls,
        topology: Topology,
        k: int,
        engine: str,
        terminals: Names | None,
        progress: Progress | None,
        tuning: Tuning,
    ) -> Self:
        if not isinstance(topology, Topology):
            raise ArgumentError(f"a Topology is needed, not {type(topology).__name__}")
        if not isinstance(engine, str) or engine not in ENGINES:
            raise ArgumentError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
        if isinstance(k, bool) or not isinstance(k, int | np.integer) or k < 1:
            raise ArgumentError(f"k must be a whole number from 1, not {k!r}")
        if progress is not None and not callable(progress):
            raise ArgumentError("progress must be a function")
        chosen = "dfs" if engine == "auto" else engine
        k = int(k)
        if chosen == "shortcut":
            tuning.check(k)
        marked = _terminal_indices(topology, terminals)
        is_terminal = None
        if len(marked):
            is_terminal = np.zeros(topology.num_nodes, np.uint8)
            is_terminal[marked] = is_terminal[topology.non_transit] = 1

        phases = Phases({"recompute": 1, "dfs": 2, "shortcut": 2 + NUM_PHASES}[chosen], progress)
        with phases("components"):
            graph = transit_graph(topology)
            arrays = nest("origins", find_original_components(graph, is_terminal))
            arrays |= {"terminals": marked, "indptr": graph.indptr, "indices": graph.indices}
        if chosen != "recompute":
            with phases("dfs"):
                arrays |= nest("dfs", build_forest(graph, k, is_terminal))
        figures: dict[str, Any] = {}
        if chosen == "shortcut":
            index, figures = build_index(graph, k, is_terminal, tuning, phases)
            arrays |= nest("shortcut", index)
        phases.report("done")
        details = _Details(k, chosen, engine, topology.hash, phases.seconds, figures)
        return cls._assemble(topology, details, arrays, tuning.memo)

    @classmethod
    def _assemble(
        cls, topology: Topology, details: _Details, arrays: Arrays, memo: bool = True
    ) -> Self:
        originals = unnest("origins", arrays)
        plain = RecomputeEngine(arrays["indptr"], arrays["indices"], originals["is_terminal"])
        engine: Engine = plain
        if details.engine != "recompute":
            engine = DfsEngine(unnest("dfs", arrays))
        if details.engine == "shortcut":
            engine = ShortcutEngine(unnest("shortcut", arrays), details.k, engine, memo)
        bulk_above = incremental_from = sys.maxsize
        if details.requested_engine == "auto":
            bulk_above = max(BULK_FLOOR, int(topology.num_nodes * BULK_SHARE))
            incremental_from = INCREMENTAL_FROM
        components, marked = OriginalComponents(originals), topology.non_transit
        context = Context(
            Resolver(topology),
            components,
            DeadEdges(
                topology.link_tables()[0], flags_of(marked, len(marked) and topology.num_nodes)
            ),
            engine,
            plain,
            bulk_above,
            IncrementalEngine(arrays["indptr"], arrays["indices"], components),
            incremental_from,
            arrays["terminals"],
        )
        return cls(context, topology, details, arrays)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes one index file, atomically. It holds the topology too."""
        arrays = {**nest("topology", self._topology.to_arrays()), **self._arrays}
        store.write(path, asdict(self._details), arrays)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Checks an index file, and maps it into memory. Nothing is built again."""
        details, arrays = store.read(path)
        try:
            topology = Topology.from_arrays(unnest("topology", arrays))
            own = {name: a for name, a in arrays.items() if not name.startswith("topology/")}
            return cls._assemble(topology, _Details(**details), own)
        except (VfcoError, LookupError, TypeError, ValueError) as error:
            raise IndexFileError(f"{os.fspath(path)}: the index is malformed: {error!r}") from None

    @staticmethod
    def is_index(path: str | os.PathLike[str]) -> bool:
        """Whether a file starts as an index does. It may still be damaged."""
        return store.is_index(path)

    @property
    def topology(self) -> Topology:
        return self._topology

    @property
    def k(self) -> int:
        return self._details.k

    @property
    def engine(self) -> str:
        """The engine that was built. Each view names the one that served it."""
        return self._details.engine

    @property
    def requested_engine(self) -> str:
        return self._details.requested_engine

    @cached_property
    def terminals(self) -> tuple[str, ...]:
        return tuple(self._topology.names.take(self._arrays["terminals"]))

    @cached_property
    def decomposition(self) -> Decomposition:
        """The unbreakable decomposition, in indices. Only a `shortcut` oracle has one."""
        if self.engine != "shortcut":
            raise MissingPartError(
                f"only the shortcut engine has a decomposition, not {self.engine}"
            )
        return decomposition_of(unnest("shortcut", self._arrays))

    @cached_property
    def _intact(self) -> View:
        return self.fail()

    def is_cut(self, nodes: Names = (), links: Links = (), groups: Names = ()) -> bool:
        """Whether failing these parts two other nodes that were connected."""
        return self._intact.what_if(nodes, links, groups).is_cut

    def is_steiner_cut(self, nodes: Names = (), links: Links = (), groups: Names = ()) -> bool:
        """Whether failing these parts two other terminals that were connected."""
        return self._intact.what_if(nodes, links, groups).is_steiner_cut

    def is_safe(self, nodes: Names = (), links: Links = (), groups: Names = ()) -> bool:
        """Whether failing these is no Steiner cut, and newly cuts nothing off."""
        return self._intact.what_if(nodes, links, groups).safe

    def stats(self) -> dict[str, Any]:
        """Sizes, bytes and build time by phase, as plain JSON values."""
        topology, details = self._topology, self._details
        parts: dict[str, int] = {}
        everything = {**nest("topology", topology.to_arrays()), **self._arrays}
        counted = set()
        for name, array in everything.items():
            if memory_of(array) not in counted:
                counted.add(memory_of(array))
                part = name.partition("/")[0] if "/" in name else "topology"
                parts[part] = parts.get(part, 0) + array.nbytes
        return {
            "engine": details.engine,
            "k": details.k,
            "topology": details.topology_hash,
            "nodes": topology.num_nodes,
            "edges": topology.num_edges,
            "links": topology.num_links,
            "components": self._intact.num_components,
            "terminals": len(self._arrays["terminals"]),
            "bytes": sum(parts.values()),
            "bytes_by_part": parts,
            "build_seconds": sum(details.build_seconds.values()),
            "build_seconds_by_phase": dict(details.build_seconds),
            **copy.deepcopy(details.structure),
        }

    def __repr__(self) -> str:
        nodes = counted(self._topology.num_nodes, "node")
        terminals = counted(len(self._arrays["terminals"]), "terminal")
        return f"<Oracle of {nodes} and {terminals}, by {self.engine}, k={self.k}>"


def _terminal_indices(topology: Topology, terminals: Names | None) -> Array:
    names = [] if terminals is None else list(items_of(terminals, "terminals"))
    return np.array(topology.select(names or topology.terminals, links=False).nodes, np.int32)
