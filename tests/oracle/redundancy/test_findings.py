"""Findings hold every pair once, and their rings are rings."""

import itertools
import random

from tests.oracle.redundancy.cases import Case
from tests.oracle.redundancy.test_ranking import items_of
from vfco_daemon import Oracle, Topology
from vfco_daemon.oracle.redundancy import KINDS, rank_failures, rank_findings


def test_findings_hold_each_pair_once_and_rings_are_in_series():
    num_rings = 0
    for seed in range(100):
        case = Case(seed, most_nodes=20, num_terminals=(0, 1, 2, 3))
        kinds = KINDS[: 1 + seed % 2]
        ranked = rank_failures(case.view, kinds, 2, victims=0).failures
        counts = {items_of(each): each.newly_cut_off_count for each in ranked}
        found = rank_findings(case.view, kinds, 2)
        assert sum(each.num_failures for each in found.worst) == found.num_failures == len(counts)
        worst = {items_of(each.worst): each.newly_cut_off_count for each in found.worst}
        assert len(worst) == found.total, seed
        assert list(worst.items()) == [entry for entry in counts.items() if entry[0] in worst]
        assert list(worst)[:1] == list(counts)[:1], seed
        assert rank_findings(case.view, kinds, 2, 2).worst == found.worst[:2], seed
        for ring in [each.ring for each in found.worst if each.ring and case.terminals]:
            num_rings += 1
            for i, j in itertools.combinations(range(len(ring)), 2):
                lost = case.newly_cut_off(("node", ring[i]), ("node", ring[j]))
                assert lost.issuperset(ring[i + 1 : j]), seed
    assert num_rings > 30


def findings(links, terminals):
    topology = Topology.from_edges(links)
    found = rank_findings(Oracle.build(topology, terminals=terminals).fail(), KINDS, 2)
    rings = ["".join(topology.names[node] for node in each.ring) for each in found.worst]
    return [
        (each.newly_cut_off_count, min(ring, ring[::-1]))
        for each, ring in zip(found.worst, rings, strict=True)
    ]


def test_a_ring_is_one_finding_in_whatever_order_it_is_met():
    core = [tuple(pair) for pair in ("AS", "AT", "AU", "BS", "BT", "BU", "AB")]
    one, other = [*itertools.pairwise("AcdefB")], [*itertools.pairwise("AxyzB")]
    rng = random.Random(1)
    for _ in range(20):
        links = rng.sample(core + one, len(core + one))
        assert findings(links, [*"STU"]) == [(4, "AcdefB")]
        links = rng.sample(links + other, len(links + other))
        assert findings(links, [*"STU"]) == [(7, ""), (4, "AcdefB"), (3, "AxyzB")]
        # The ends cut off a mesh as well, so they are no finding of the ring.
        links = core + one + [(u, v) for u in "AB" for v in "xyz"] + [("x", "y"), ("y", "z")]
        assert findings(rng.sample(links, len(links)), [*"STU"]) == [(7, ""), (4, "AcdefB")]


def test_a_whole_network_that_is_a_ring_is_one_finding_without_terminals_too():
    ((count, ring),) = findings([*itertools.pairwise("abcdefgha")], ())
    assert (count, sorted(ring)) == (8, [*"abcdefgh"])
