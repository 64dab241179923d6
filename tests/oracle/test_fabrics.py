"""Fabrics whose servers carry no transit, have any number of uplinks, and may be terminals."""

import random
import tracemalloc

import pytest

from tests.oracle.brute import Network, check_impact, check_view
from tests.oracle.graphs import oracle_of
from vfco_daemon import Oracle, Topology

SPINES = 2


def _fabric(rng, num_leaves, num_servers, terminals, planes=1):
    """With two planes, each has one spine, and each server a leaf in both."""
    leaves = range(SPINES, SPINES + num_leaves)
    servers = range(leaves.stop, leaves.stop + num_servers)
    edges = [(spine, leaf) for spine in range(SPINES) for leaf in leaves[spine % planes :: planes]]
    homes = [
        rng.sample(leaves, rng.randint(1, 3))
        if planes == 1
        else (rng.choice(leaves[::2]), rng.choice(leaves[1::2]))
        for _ in range(num_servers // 3)
    ]
    edges += [(leaf, server) for server in servers for leaf in rng.choice(homes)]
    marked = {"none": (), "spines": range(SPINES), "servers": servers[::2]}[terminals]
    return edges, marked, servers


@pytest.mark.parametrize("terminals", ["none", "spines", "servers"])
@pytest.mark.parametrize("num_leaves", [4, 24])
@pytest.mark.parametrize("planes", [1, 2])
def test_failed_links_set_a_server_apart_from_its_like(planes, num_leaves, terminals):
    rng = random.Random(f"{num_leaves} {terminals}")
    for _ in range(2):
        edges, marked, servers = _fabric(rng, num_leaves, 2 * num_leaves + 6, terminals, planes)
        network = Network(servers.stop, edges, marked, servers)
        dead = set(rng.sample(edges, 3))
        view = oracle_of(network).fail(links=dead)
        for _ in range(20):
            up, down = rng.sample(sorted(dead), len(dead) // 4), rng.sample(edges, 3)
            view, dead = view.recover(links=up).fail(links=down), dead - set(up) | set(down)
            state = network.fail((), dead)
            check_view(view, state)
            nodes = rng.sample(range(SPINES + num_leaves), rng.randint(0, 3))
            check_impact(view, state, nodes, rng.sample(edges, rng.randrange(2)))


@pytest.mark.parametrize("planes", [1, 2])
def test_a_terminal_that_leaves_a_plane_is_judged_without_listing_every_other(planes):
    edges, marked, servers = _fabric(random.Random(0), 100, 6_000, "servers", planes)
    topology = Topology.from_edges(edges, {server: {"transit": False} for server in servers})
    leaves = [leaf for leaf, server in edges if server == marked[0]]
    leaves = leaves if planes == 1 else leaves[:1]
    impact = Oracle.build(topology, terminals=marked).fail().what_if(leaves)
    tracemalloc.start()
    try:
        assert impact.is_steiner_cut == (planes == 1)
        assert tracemalloc.get_traced_memory()[1] < 10_000
    finally:
        tracemalloc.stop()


def test_a_short_list_of_newly_cut_off_nodes_has_the_first():
    edges, marked, servers = _fabric(random.Random(0), 24, 90, "spines")
    impact = oracle_of(Network(servers.stop, edges, marked, servers)).fail().what_if(range(1, 20))
    assert impact.newly_cut_off(5) == impact.newly_cut_off()[:5]
