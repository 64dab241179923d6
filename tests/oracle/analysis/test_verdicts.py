"""What is cut off and what is safe, at the edges of their meanings."""

import pytest

from tests.oracle import decomposition_graphs
from tests.oracle.graphs import numbered_oracle
from vfco_daemon import Impact, Oracle, Topology, VfcoError


def test_losing_the_only_gateway_is_no_cut_and_not_safe(engine):
    ring = Topology.from_edges([("gw", "a"), ("a", "b"), ("b", "gw")])
    oracle = Oracle.build(ring, engine=engine, terminals=["gw"])
    assert not oracle.is_cut(["gw"])
    assert not oracle.is_steiner_cut(["gw"])
    assert not oracle.is_safe(["gw"])
    assert oracle.fail(["gw"]).cut_off() == ["a", "b"]
    assert oracle.is_safe(["a"])


def test_on_a_tie_every_piece_is_cut_off(engine):
    oracle = numbered_oracle(decomposition_graphs.grid(5, 1), engine=engine)
    assert oracle.fail([2]).cut_off() == ["0", "1", "3", "4"]
    assert oracle.fail([1]).cut_off() == ["0"]


def test_an_impact_cannot_be_made_of_unrelated_views():
    oracle = numbered_oracle(decomposition_graphs.grid(10, 1))
    with pytest.raises(VfcoError):
        Impact(oracle.fail([5]), oracle.fail([4]), oracle.topology.names)
