"""Whether a new drain would cut anything off or part terminals, whichever of the others are down.

docs/admission.md gives the method and its reasons.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from vfco_daemon.core.policy.claims import Taken, are_live, joined, ordered
from vfco_daemon.core.policy.model import flags
from vfco_daemon.core.policy.scene import Scene, edge_keys, links_of, nodes_of
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.graph.index_sets import EMPTY
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.view import View

# Every subset of this many drains is tried, where the quicker proof fails.
MOST_TRIED = 8
_MOST_PAIRS = 2_000
_MOST_STEPS = 200
_NARROW_FRONT = 8


@dataclass(frozen=True)
class Harm:
    """What a drain would do while `others` are down. Neither field says so if it is unproven."""

    cut_off: Array
    parts: bool = False
    others: Sequence[Taken] = ()


def find_harm(scene: Scene, new: Taken, others: Sequence[Taken]) -> Harm | None:
    search = _Search(scene, new, others)
    return search.harm_with(()) or (search.among_others() if others else None)


class _Search:
    def __init__(self, scene: Scene, new: Taken, others: Sequence[Taken]) -> None:
        self._scene, self._service, self._new, self._others = scene, scene.service, new, others
        self._has_terminals = bool(len(scene.service.terminals))

    def harm_with(self, down: Sequence[Taken]) -> Harm | None:
        harm = self._harm(self._scene.view(down), [self._new])
        return harm and Harm(harm.cut_off, harm.parts, down)

    def _harm(self, view: View, more: Sequence[Taken]) -> Harm | None:
        impact = self._scene.what_if(view, more)
        if impact.safe:
            return None
        newly, parts = impact.newly_cut_off_indices(), impact.is_steiner_cut
        lost = np.setdiff1d(self._service.own_nodes(newly), self._new.accept, assume_unique=True)
        if parts and len(newly) and not self._has_terminals:
            # Without terminals, to be cut off is to be parted from the rest.
            parts = (
                not len(lost) and self._scene.what_if(view, [*more, Taken(newly)]).is_steiner_cut
            )
        return Harm(lost, parts) if parts or len(lost) else None

    def among_others(self) -> Harm | None:
        for seeds in self._seeds():
            anchor, region = self._region(seeds)
            may_tie = not self._has_terminals and self._may_tie(anchor)
            near = self._others if may_tie or region is None else self._touching(region)
            if near and (harm := self._among(near, anchor, may_tie)):
                return harm
        return None

    @cached_property
    def _worst(self) -> View:
        return self._scene.view([*self._others, self._new])

    def _seeds(self) -> Iterator[Array]:
        """The new drain's nodes and the ends of its links, for each component that has any."""
        scene, is_transit, nodes = self._scene, self._service.is_transit, self._new.nodes
        nodes = nodes[is_transit[nodes] | self._service.is_terminal[nodes]]
        ends = np.concatenate([np.stack([nodes, nodes], axis=1), scene.ends(self._new.links)])
        ends = ends[scene.is_live[ends].all(axis=1)]
        lead = np.where(is_transit[ends[:, 0]], ends[:, 0], ends[:, 1])
        components = np.where(is_transit[lead], scene.base.component_by_index(lead), -1)
        for component in sorted({*components.tolist()}):
            yield ordered(ends[components == component].reshape(-1).tolist())

    def _region(self, seeds: Array) -> tuple[int | None, Array | None]:
        """An anchor, and flags for all that the seeds reach without passing the anchor's piece.

        That piece holds together, and reaches a terminal, even with every drain down. So only the
        drains in the region bear on what the new one does. There are no flags if it is too long.
        """
        scene, service, worst = self._scene, self._service, self._worst
        is_seen, region = flags(scene.topology, seeds), flags(scene.topology, EMPTY)
        anchor, front = None, seeds
        for _ in range(_MOST_STEPS):
            stop_if_unwanted()
            pieces = worst.component_by_index(front)
            is_transit = service.is_transit[front]
            if anchor is None:
                is_firm = is_transit & (pieces >= 0)
                anchor = self._anchor_among(front[is_firm], pieces[is_firm])
            if anchor is not None:
                front = front[~worst.connected_by_index(front, np.full_like(front, anchor))]
            if self._has_terminals:
                front = front[~self._is_served_leaf(front)]
            if len(front) <= _NARROW_FRONT:
                front = joined([front, *(self._chain_from(v, is_seen) for v in front.tolist())])
            if not len(front):
                return anchor, region
            region[front] = True
            front = scene.arcs(front)[1]
            front = np.unique(front[~is_seen[front]])
            if not len(front):
                return anchor, region
            is_seen[front] = True
        return anchor, None

    def _chain_from(self, node: int, is_seen: Array) -> Array:
        """Marks and gives the live nodes that follow it in single file, to spare a step each."""
        graph, is_plain, seen = self._scene.topology.graph, self._is_plain.data, is_seen.data
        starts, heads, chain = graph.indptr.data, graph.indices.data, []
        while is_plain[node] and starts[node + 1] - starts[node] == 2:
            at = starts[node]
            node = heads[at + seen[heads[at]]]
            if seen[node] or not is_plain[node]:
                break
            seen[node] = True
            chain.append(node)
        return np.array(chain, np.int32)

    @cached_property
    def _is_plain(self) -> Array:
        """Flags the nodes that pass traffic on whatever is down."""
        is_plain: Array = self._scene.is_live & self._service.is_transit
        is_plain[nodes_of([*self._others, self._new])] = False
        return is_plain

    def _anchor_among(self, nodes: Array, pieces: Array) -> int | None:
        node_in = dict(zip(pieces.tolist(), nodes.tolist(), strict=True))
        commonest_first = [node_in[piece] for piece, _ in Counter(pieces.tolist()).most_common()]
        served = (node for node in commonest_first if not self._is_cut_off(self._worst, node))
        return next(served, None if self._has_terminals or not len(nodes) else commonest_first[0])

    def _is_cut_off(self, view: View, node: int) -> bool:
        return view.is_cut_off(self._scene.topology.names[node])

    def _is_served_leaf(self, nodes: Array) -> Array:
        """Those that nothing depends on, and that reach a terminal whatever is down."""
        is_leaf = ~(self._service.is_transit[nodes] | self._service.is_terminal[nodes])
        is_leaf &= are_live(self._worst, nodes)
        is_leaf[is_leaf] = [not self._is_cut_off(self._worst, v) for v in nodes[is_leaf].tolist()]
        return is_leaf

    def _touching(self, region: Array) -> list[Taken]:
        others = self._others
        nodes, links = nodes_of(others), links_of(others)
        near_nodes = set(nodes[region[nodes]].tolist())
        near_links = set(links[region[self._scene.ends(links)].any(axis=1)].tolist())
        return [
            each
            for each in (others if near_nodes or near_links else ())
            if near_nodes.intersection(each.nodes.tolist())
            or near_links.intersection(each.links.tolist())
        ]

    def _may_tie(self, anchor: int | None) -> bool:
        """Without terminals: whether drains, however far, may decide which piece is the largest."""
        worst, topology = self._worst, self._scene.topology
        rival = worst.num_cut_off + len(nodes_of([*self._others, self._new]))
        rest = topology.num_nodes - len(topology.non_transit) - worst.num_failed - worst.num_cut_off
        if rest > rival and self._service.intact.num_components == 1:
            return False
        if anchor is None:
            return True
        pieces = worst.component_by_index(np.arange(topology.num_nodes, dtype=np.int32))
        is_beside = (pieces == pieces[anchor]) & self._service.is_transit
        return int(is_beside.sum()) <= rival

    def _among(self, near: Sequence[Taken], anchor: int | None, may_tie: bool) -> Harm | None:
        # A tie takes a second piece, and the proof shows that no drain makes one.
        is_provable = not (may_tie and (self._scene.base.num_cut_off or len(self._new.accept)))
        doubted = self._doubted(near, anchor) if is_provable else near
        if doubted is not None and not may_tie and (wider := self._widened(near)):
            doubted = self._doubted(near := wider, anchor)
        if doubted is None:
            return None
        if len(near) <= MOST_TRIED:
            subsets = (s for size in range(len(near)) for s in combinations(near, size + 1))
            return next(filter(None, map(self.harm_with, subsets)), None)
        if (harm := self.harm_with(doubted)) is None:
            return Harm(EMPTY, others=near)
        for each in doubted:  # Name only those that are in the way.
            harm = self.harm_with([d for d in harm.others if d is not each]) or harm
        return harm

    def _widened(self, near: Sequence[Taken]) -> list[Taken] | None:
        """Each drain with the nodes that it alone cuts off, or None if none cuts anything off.

        These are lost whenever it is down, whatever the new one does, just as its own nodes are.
        One that two drains would claim is left out, since it needs both of them up. So are those
        among which the new drain lies, since it may part them.
        """
        scene = self._scene
        lost = [scene.what_if(scene.base, [each]).newly_cut_off_indices() for each in near]
        is_new = flags(scene.topology, joined([self._new.nodes, *scene.ends(self._new.links)]))
        lost = [EMPTY if is_new[nodes].any() else nodes for nodes in lost]
        if not any(map(len, lost)):
            return None
        claims = Counter(joined([*lost, nodes_of(near)]).tolist())
        own = (ordered(v for v in nodes.tolist() if claims[v] == 1) for nodes in lost)
        return [
            replace(each, nodes=np.union1d(each.nodes, nodes))
            for each, nodes in zip(near, own, strict=True)
        ]

    def _doubted(self, near: Sequence[Taken], anchor: int | None) -> Sequence[Taken] | None:
        """None if no subset of these does harm with the new drain; else one that may.

        A node is at its worst with all drains down but its own, and two terminals with all but
        theirs. Two that each keep their way to the anchor need no check as a pair.
        """
        scene, new = self._scene, self._new

        def but(*up: Taken) -> list[Taken]:
            return [each for each in near if each not in up]

        if self._harm(scene.base, [*near, new]):
            return near
        is_firm = self._beside_anchor(near, anchor)
        with_ends = [each for each in near if len(self._ends_in(each))]
        loose = []
        for each in near:
            if is_firm[each.nodes].all():
                continue
            down = [*but(each), new]
            if self._harm(scene.base, down):
                return but(each)
            if len(ends := self._ends_in(each)) and (
                anchor is None
                or not scene.view(down).connected_by_index(ends, np.full_like(ends, anchor)).all()
            ):
                loose.append(each)
        if len(loose) * len(with_ends) > _MOST_PAIRS:
            return near
        pairs = (but(one, other) for one in loose for other in with_ends if one is not other)
        return next((down for down in pairs if self._harm(scene.base, [*down, new])), None)

    def _ends_in(self, drain: Taken) -> Array:
        """Its nodes that must not be parted from others."""
        nodes = drain.nodes[self._scene.is_live[drain.nodes]]
        return nodes[self._service.is_terminal[nodes]] if self._has_terminals else nodes

    def _beside_anchor(self, near: Sequence[Taken], anchor: int | None) -> Array:
        """Flags the drained nodes that come back to all they had, by a link that no drain takes."""
        scene, service = self._scene, self._service
        if anchor is None:
            return ~scene.is_live
        tails, heads = scene.arcs(nodes_of(near))
        is_firm = service.is_transit[heads]
        is_firm &= self._worst.connected_by_index(heads, np.full_like(heads, anchor))
        if len(links := links_of([*self._others, self._new])):
            is_firm &= ~np.isin(edge_keys(tails, heads), edge_keys(*scene.ends(links).T))
        # A terminal must keep the other terminals too, which takes nodes that pass traffic on.
        if self._has_terminals:
            is_firm &= ~service.is_terminal[tails]
        else:
            is_firm &= service.is_transit[tails]
        return flags(scene.topology, tails[is_firm]) | ~scene.is_live
