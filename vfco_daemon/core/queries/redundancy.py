"""Puts the answers to `paths`, `at_risk` and `critical` into names."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from msgspec import UNSET

from vfco_daemon.core import ops
from vfco_daemon.core.queries.long_lists import LinkNames, names_of
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.errors import LimitError
from vfco_daemon.graph.index_sets import without
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.paths import find_paths
from vfco_daemon.oracle.redundancy import at_risk as find_at_risk
from vfco_daemon.oracle.redundancy import rank_failures
from vfco_daemon.oracle.redundancy.items import Items
from vfco_daemon.oracle.redundancy.ranking import Ranking
from vfco_daemon.oracle.view import View

_VICTIMS = 5
# Each entry's victims take a what-if. Where those are slow, the lesser entries go without.
_MICROSECONDS_FOR_VICTIMS = 3_000_000

_AT_RISK_WHEN_INTACT: WeakKeyDictionary[Oracle, Array] = WeakKeyDictionary()


def paths(view: View, request: ops.PathsRequest) -> tuple[Any, ...]:
    topology, v = view.topology, None if request.v is UNSET else request.v
    found = find_paths(view, request.u, v, check=stop_if_unwanted)
    links, nodes = LinkNames(topology), names_of(topology, found.cut_node_indices)
    cut = ops.Items(nodes, links.of(found.cut_link_indices.tolist()))
    return found.count, [names_of(topology, path) for path in found.path_indices], cut, links.ends


def critical(
    view: View, request: ops.CriticalRequest, is_for: Array | None = None
) -> tuple[Any, ...]:
    """Here and below, `is_for` flags the only nodes that count."""
    names, links = view.topology.names, LinkNames(view.topology)
    if is_for is None:
        ranking = _rank(view, request, request.limit)
    else:
        ranking = _rank_for(view, request, is_for)
    num_with_victims = max(1, _MICROSECONDS_FOR_VICTIMS // (1 + view.what_if_cost))
    entries: list[ops.CriticalNode] = []
    for each in ranking.failures:
        stop_if_unwanted()
        nodes = names.take(each.nodes)
        is_one_node = request.depth == len(nodes) == 1
        if is_for is not None:
            victims = names.take(each.newly_cut_off)
        elif len(entries) < num_with_victims:
            victims = each.what_if(view).newly_cut_off(_VICTIMS)
        else:
            victims = []
        entries.append(
            ops.CriticalNode(
                node=nodes[0] if is_one_node else None,
                newly_cut_off_count=each.newly_cut_off_count,
                nodes=nodes,
                links=links.of(each.links),
                groups=list(each.groups),
                newly_cut_off=victims,
            )
        )
    return entries, ranking.total, links.ends


def _rank(view: View, request: ops.CriticalRequest, limit: int | None) -> Ranking:
    return rank_failures(
        view, request.kinds, request.depth, limit, victims=0, check=stop_if_unwanted
    )


def _rank_for(view: View, request: ops.CriticalRequest, is_for: Array) -> Ranking:
    """Counts again, with a what-if, all that would cut any node off."""

    def lost(items: Items) -> Array:
        stop_if_unwanted()
        nodes: Array = items.what_if(view).newly_cut_off_indices()
        return nodes[is_for[nodes]]

    try:
        candidates = _rank(view, request, None).failures
    except LimitError:
        raise LimitError(
            "too many pairs cut something off to rank for a service's `nodes`"
        ) from None
    found = []
    for each in candidates:
        nodes = own = lost(each)
        if request.depth == 2 and len(nodes):
            for half in (
                *(Items((node,), (), ()) for node in each.nodes),
                *(Items((), (link,), ()) for link in each.links),
                *(Items((), (), (group,)) for group in each.groups),
            ):
                own = without(own, lost(half))
        if len(own):
            victims = tuple(nodes[:_VICTIMS].tolist())
            found.append(replace(each, newly_cut_off_count=len(nodes), newly_cut_off=victims))
    found.sort(key=lambda each: -each.newly_cut_off_count)
    return Ranking(found[: request.limit], len(found))


def at_risk(
    oracle: Oracle, view: View, request: ops.AtRiskRequest, is_for: Array | None = None
) -> tuple[Any, ...]:
    topology, most = oracle.topology, request.limit
    nodes, newly = find_at_risk_and_newly(oracle, view)
    if is_for is not None:
        nodes, newly = nodes[is_for[nodes]], newly[is_for[newly]]
    return (
        names_of(topology, nodes[:most]),
        len(nodes),
        names_of(topology, newly[:most]),
        len(newly),
    )


def count_at_risk(oracle: Oracle, view: View) -> tuple[int, ...]:
    """All that are at risk, and those that are newly so. Without terminals, none are."""
    return tuple(map(len, find_at_risk_and_newly(oracle, view))) if oracle.terminals else (0, 0)


def find_at_risk_and_newly(oracle: Oracle, view: View) -> tuple[Array, Array]:
    """Failures never raise a margin, so a node at risk had either the same or more."""
    nodes = find_at_risk(view, check=stop_if_unwanted)
    if (always := _AT_RISK_WHEN_INTACT.get(oracle)) is None:
        is_intact = not (view.num_failed or len(view.failed_link_indices()))
        always = nodes if is_intact else find_at_risk(oracle.fail(), check=stop_if_unwanted)
        _AT_RISK_WHEN_INTACT[oracle] = always
    return nodes, without(nodes, always)
