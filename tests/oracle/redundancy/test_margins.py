"""Margins, against maximum flows."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from tests.oracle.redundancy.cases import Case
from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import ArgumentError
from vfco_daemon.oracle.redundancy import at_risk, margins


def margins_by_flow(case):
    """Node v is entered at 2v and left at 2v + 1. Each terminal's way out leads to the sink."""
    sink = 2 * case.n
    capacity = np.zeros((sink + 1, sink + 1), np.int32)
    for v in set(range(case.n)) - case.failed:
        if v in case.terminals:
            capacity[2 * v, sink] = 3 if len(case.terminals) == 1 else 1
        elif v not in case.network.non_transit:
            capacity[2 * v, 2 * v + 1] = 1
    for link, (u, v) in enumerate(case.ends):
        if link not in case.failed_links:
            capacity[2 * u + 1, 2 * v] += 1
            capacity[2 * v + 1, 2 * u] += 1
    graph = csr_array(capacity)

    def margin(v):
        return 3 if v in case.terminals else min(3, maximum_flow(graph, 2 * v + 1, sink).flow_value)

    return [0 if v in case.failed else margin(v) for v in range(case.n)]


def test_margins_are_the_flows_to_the_terminals():
    seen = set()
    for seed in range(400):
        case = Case(seed, most_nodes=24, num_terminals=(1, 2, 3, 5))
        expected = margins_by_flow(case)
        assert margins(case.view).tolist() == expected, seed
        assert at_risk(case.view).tolist() == [v for v, m in enumerate(expected) if m == 1], seed
        seen.update((v in case.network.non_transit, m) for v, m in enumerate(expected))
    assert len(seen) == 8


def test_a_long_ring_and_the_same_ring_opened():
    n = 200_000
    ring = np.column_stack((np.arange(n), np.roll(np.arange(n), 1)))
    oracle = Oracle.build(Topology.from_edges(ring, num_nodes=n), terminals=[0])
    assert np.bincount(margins(oracle.fail())).tolist() == [0, 0, n - 1, 1]
    assert len(at_risk(oracle.fail())) == 0
    assert len(at_risk(oracle.fail([7]))) == n - 2


@pytest.mark.parametrize("job", [margins, at_risk])
def test_they_need_terminals_and_can_be_stopped(job):
    topology = Topology.from_edges([("a", "b")])
    with pytest.raises(ArgumentError, match="terminals, and this network has none"):
        job(Oracle.build(topology).fail())

    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        job(Oracle.build(topology, terminals=["a"]).fail(), check=stop)
