"""The map: a folding of the network, coloured by what is down and what would be."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from weakref import WeakKeyDictionary

import numpy as np

from vfco_daemon.core.page.details import node_entries, title
from vfco_daemon.core.page.folding import Folding, Tiers, count_between
from vfco_daemon.core.page.messages import Drawing, DrawingQuestion, Line, Mark, Picked
from vfco_daemon.core.policy.model import Service
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.graph.index_sets import ascending, without
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.paths import find_paths
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology

_MOST_PLACED = 400
_MOST_AROUND = 100
_MOST_PATHS = 4

# Each open page asks for the same folding again after every event.
_FOLDINGS: WeakKeyDictionary[Service, Callable[[tuple[int, ...], bool], Folding]]
_FOLDINGS = WeakKeyDictionary()


def draw(service: Service, view: View, question: DrawingQuestion) -> Drawing:
    """Names that the service's network lacks are passed over: the verdict tells of those."""
    topology = view.topology
    sample = range(0, topology.num_nodes, 1 + topology.num_nodes // _MOST_PLACED)
    has_coordinates = 2 * sum(topology.position(node) is not None for node in sample) > len(sample)
    is_small = topology.num_nodes <= _MOST_PLACED
    places = has_coordinates and (is_small if question.places is None else question.places)

    nodes, links = _indices(topology, question.around)
    ends = chain.from_iterable(map(topology.link_nodes, links.tolist()))
    seeds = tuple(islice(chain(nodes[:_MOST_AROUND].tolist(), ends), _MOST_AROUND))
    if service not in _FOLDINGS:
        tiers = Tiers(topology, service.terminals)
        _FOLDINGS[service] = lru_cache(8)(partial(_folding, tiers, service.intact))
    is_whole = places and is_small
    folding = _FOLDINGS[service](() if is_whole else seeds, is_whole)
    mark_of = folding.mark_of

    picked, picked_links = _indices(topology, question.what_if)
    down, cut_off = view.failed_indices(), view.cut_off_indices()
    victims = picked[:0]
    if len(picked) or len(picked_links):
        selection = topology.selection(picked.tolist(), picked_links.tolist())
        victims = view.what_if(selection.nodes, selection.links).newly_cut_off_indices()
    conditions = down, service.own_nodes(cut_off), picked, service.own_nodes(victims)
    tallies = [np.bincount(mark_of[each], minlength=len(folding.first)) for each in conditions]
    links_down, links_picked = (
        count_between(mark_of[topology.link_ends[each]])
        for each in (view.failed_link_indices(), picked_links)
    )

    opened, members = None, picked[:0]
    if question.opened is not None and (node := topology.find(question.opened)) is not None:
        opened = int(mark_of[node])
        members = _worst_first(mark_of, opened, down, cut_off)[: question.limit]
    return Drawing(
        [*_marks(service, folding, np.transpose(tallies).tolist())],
        [Line(*pair, n, links_down[pair], links_picked[pair]) for pair, n in folding.links.items()],
        has_coordinates,
        places,
        [-1 if at is None else int(mark_of[at]) for at in map(topology.find, question.locate)],
        opened,
        node_entries(view, members),
    )


def _folding(tiers: Tiers, intact: View, seeds: tuple[int, ...], is_whole: bool) -> Folding:
    topology = tiers.topology
    if is_whole:
        return tiers.fold(range(topology.num_nodes))
    on_paths: list[int] = []
    if len(seeds) == 1 and len(intact.terminal_indices) and tiers.tier[seeds[0]]:
        found = find_paths(intact, topology.names[seeds[0]], None, check=stop_if_unwanted)
        on_paths = [node for path in found.path_indices[:_MOST_PATHS] for node in path.tolist()]
    return tiers.fold(tiers.choose(seeds, on_paths))


def _marks(service: Service, folding: Folding, tallies: list[list[int]]) -> Iterator[Mark]:
    topology = service.oracle.topology
    with_terminals = set(folding.mark_of[service.terminals].tolist())
    for mark, (node, count) in enumerate(np.transpose((folding.first, folding.counts)).tolist()):
        yield Mark(
            topology.names[node],
            folding.titles[mark] if count > 1 else title(topology, node),
            count,
            int(folding.tiers[mark]),
            folding.positions[mark],
            mark in with_terminals,
            *tallies[mark],
        )


def _worst_first(mark_of: Array, mark: int, *troubled: Array) -> Array:
    worst = [each[mark_of[each] == mark] for each in troubled]
    return np.concatenate((*worst, without(np.flatnonzero(mark_of == mark), *worst)))


def _indices(topology: Topology, picked: Picked) -> tuple[Array, Array]:
    groups = [topology.group_indices(name) for name in picked.groups if name in topology.groups]
    nodes = (node for node in map(topology.find, picked.nodes) if node is not None)
    links = chain.from_iterable(map(topology.find_links, picked.links))
    return (
        ascending(chain(nodes, *(group[0] for group in groups))),
        ascending(chain(links, *(group[1] for group in groups))),
    )
