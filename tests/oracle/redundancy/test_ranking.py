"""Single and double points of failure, against a trial of every item and every pair."""

import itertools
import random

import numpy as np
import pytest

from tests.oracle.redundancy.cases import Case
from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import ArgumentError, LimitError
from vfco_daemon.oracle.redundancy import KINDS, rank_failures

MIXES = [mix for size in (1, 2, 3) for mix in itertools.combinations(KINDS, size)]


def items_of(failure):
    named = zip(KINDS, (failure.nodes, failure.links, failure.groups), strict=True)
    return tuple((kind, each) for kind, items in named for each in items)


def check_ranking(case, kinds, depth, seed):
    expected = case.critical(kinds, depth)
    for limit in (None, random.Random(seed).randint(0, len(expected))):
        ranking = rank_failures(case.view, kinds, depth, limit, victims=0 if limit is None else 2)
        found = [(items_of(each), each.newly_cut_off_count) for each in ranking.failures]
        assert (found, ranking.total) == (expected[:limit], len(expected)), (seed, kinds, limit)
    for each in ranking.failures[:5]:
        victims = case.newly_cut_off(*items_of(each))
        assert len(victims.intersection(each.newly_cut_off)) == min(2, len(victims)), seed
        assert each.what_if(case.view).num_newly_cut_off == each.newly_cut_off_count, seed


def test_single_items():
    for seed in range(200):
        case = Case(seed, most_nodes=16, num_terminals=(0, 0, 1, 3))
        check_ranking(case, KINDS, 1, seed)
        check_ranking(case, MIXES[seed % 7], 1, seed)
        nodes = rank_failures(case.view).failures
        assert [(str(*e.nodes), e.newly_cut_off_count) for e in nodes] == case.view.critical()


@pytest.mark.parametrize(("num_terminals", "count"), [((1, 2, 3, 5), 130), ((0,), 40)])
def test_pairs(num_terminals, count):
    for seed in range(count):
        case = Case(seed, num_terminals=num_terminals)
        check_ranking(case, KINDS, 2, seed)
        check_ranking(case, MIXES[seed % 6], 2, seed)


def test_pairs_of_nodes_in_larger_networks():
    for seed in range(50):
        check_ranking(Case(seed, most_nodes=30, num_terminals=(0, 1, 2)), ["node"], 2, seed)


def ring(n, terminals=(0,), groups=0):
    links = [(i, (i + 1) % n, {"groups": [f"g{i}"] if i < groups else []}) for i in range(n)]
    return Oracle.build(Topology.from_edges(links), terminals=terminals).fail()


def test_more_groups_than_one_search_holds():
    view = ring(140, groups=130)
    found = rank_failures(view, ["group"], 2, victims=0).failures
    assert {frozenset(each.groups): each.newly_cut_off_count for each in found} == {
        frozenset((f"g{i}", f"g{j}")): j - i for i, j in itertools.combinations(range(130), 2)
    }


def test_a_long_ring_is_ranked_without_listing_its_pairs():
    n = 50_000
    view = ring(n)
    ranking = rank_failures(view, depth=2, limit=3)
    assert [(each.nodes, each.newly_cut_off_count) for each in ranking.failures] == [
        ((1, n - 1), n - 3),
        ((1, n - 2), n - 4),
        ((2, n - 1), n - 4),
    ]
    assert ranking.total == (n - 2) * (n - 3) // 2
    with pytest.raises(LimitError, match="no more than 1,000,000 can be listed"):
        rank_failures(view, depth=2)


def test_work_past_a_limit_is_refused():
    with pytest.raises(LimitError, match=r"without terminals take .* name terminals"):
        rank_failures(ring(30_000, terminals=()), depth=2, limit=1)
    with pytest.raises(LimitError, match=r"of 3,000 groups take .* leave groups out"):
        rank_failures(ring(3_000, groups=3_000), KINDS, 2, 1)
    with pytest.raises(LimitError, match="tried one by one"):
        rank_failures(ring(800, terminals=(), groups=800), ["group"], 2, 1)

    n = 8_000
    pairs = np.column_stack((np.arange(n), np.roll(np.arange(n), 1))).tolist()
    nodes = {v: {"transit": v != n // 2} for v in range(n)}
    view = Oracle.build(Topology.from_edges(pairs, nodes), terminals=[0]).fail()
    with pytest.raises(LimitError, match="carries no transit"):
        rank_failures(view, depth=2, limit=1)


@pytest.mark.parametrize(
    "arguments",
    [{"kinds": "node"}, {"kinds": []}, {"kinds": ["duct"]}, {"depth": 3}, {"limit": -1}],
    ids=str,
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(ArgumentError, match=next(iter(arguments)).removesuffix("s")):
        rank_failures(ring(4), **arguments)


@pytest.mark.parametrize("depth", [1, 2])
def test_a_job_is_asked_after_each_group_whether_to_stop(depth):
    calls = itertools.count()

    def stop():
        if next(calls) == 30:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        rank_failures(ring(40, groups=40), KINDS, depth, 0, check=stop)
