"""What a view gives as arrays is what it gives by name."""

import numpy as np
import pytest

from vfco_daemon import Oracle, Topology, VfcoError
from vfco_daemon.oracle.api import ENGINES

EDGES = [("root", "a"), ("a", "b"), ("b", "c"), ("root", "d"), ("d", "host"), ("host", "c")]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("transit", [True, False])
def test_components_and_failures(engine, transit):
    topology = Topology.from_edges(EDGES, {"host": {"transit": transit}})
    view = Oracle.build(topology, engine=engine).fail(["d", "a", "d"])
    by_name = [view.component(name) for name in topology.names]
    found = view.component_by_index(range(topology.num_nodes)).tolist()
    assert found == [-1 if each is None else each for each in by_name]
    assert view.failed_indices().tolist() == sorted(map(topology.index, "ad"))
    for index in (-1, topology.num_nodes):
        with pytest.raises(VfcoError):
            view.component_by_index([index])


@pytest.mark.parametrize("num_failed", [0, 3, 400])
def test_batches_on_many_components_agree_before_and_after_they_earn_a_table(num_failed):
    rng = np.random.default_rng(num_failed)
    nodes = np.arange(5_001)
    others = np.minimum(nodes // 6 * 6 + rng.integers(0, 6, len(nodes)), nodes[-1])
    pairs = np.column_stack((nodes, others))[nodes != others]
    topology = Topology.from_edges(pairs, num_nodes=len(nodes))
    failed = rng.choice(nodes, num_failed), rng.choice(topology.num_links, num_failed)
    view = Oracle.build(topology, engine="dfs").fail_by_index(*failed)
    plain = Oracle.build(topology, engine="recompute").fail_by_index(*failed)
    for shift in range(6):
        vs = np.roll(nodes, shift)
        assert (view.connected_by_index(nodes, vs) == plain.connected_by_index(nodes, vs)).all()
