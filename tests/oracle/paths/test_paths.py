"""Each answer is its own proof, so these check the proof, with no code of the product."""

import gc
import itertools
import random
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.oracle import decomposition_graphs as made
from tests.oracle.graphs import random_network
from tests.shared_data import shared_pairs
from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import ArgumentError, UnknownNameError
from vfco_daemon.oracle.paths import find_paths, finder
from vfco_daemon.oracle.paths.flow import Flow
from vfco_daemon.oracle.paths.regions import Regions


class Case:
    """A seeded network with parallel links. Nodes are named n0..., and link i is `l{i}`."""

    def __init__(self, rng, largest):
        network = random_network(rng, largest, non_transit=rng.random() < 0.5)
        self.nodes = [f"n{v}" for v in range(network.n)]
        self.non_transit = {f"n{v}" for v in network.non_transit}
        self.terminals = set(rng.sample(self.nodes, min(network.n, rng.choice((1, 2, 3, 8)))))
        pairs = [(f"n{u}", f"n{v}") for u, v in network.edges]
        pairs += rng.choices(pairs, k=len(pairs) // 3)
        self.links = {f"l{i}": pair for i, pair in enumerate(pairs)}
        topology = Topology.from_edges(
            [(*pair, name) for name, pair in self.links.items()],
            {v: {"transit": v not in self.non_transit} for v in self.nodes},
        )
        self.oracle = Oracle.build(topology, terminals=sorted(self.terminals))

    def fail_some(self, rng):
        share = rng.choice((0, 0.1, 0.25))
        self.down = {item for item in (*self.nodes, *self.links) if rng.random() < share}
        return self.oracle.fail(self.down - set(self.links), self.down & set(self.links))

    def questions(self, rng, count):
        for _ in range(count):
            u, v = rng.choice(self.nodes), rng.choice([rng.choice(self.nodes), None])
            if u != v and (v or u not in self.terminals):
                yield u, v, {v} if v else self.terminals

    def reaches(self, u, targets, cut):
        gone = self.down | set(cut)
        around = {v: [] for v in self.nodes}
        for name, (a, b) in self.links.items():
            if gone.isdisjoint((name, a, b)):
                around[a].append(b)
                around[b].append(a)
        seen, queue = {u}, [u]
        for a in queue:
            fresh = set(around[a]) - seen
            seen |= fresh
            queue += fresh - self.non_transit
        return not seen.isdisjoint(targets)

    def check(self, found, u, targets):
        ends = {u} | (targets if len(targets) == 1 else set())
        live = Counter(frozenset(pair) for i, pair in self.links.items() if i not in self.down)
        used = Counter(frozenset(p) for path in found.paths for p in itertools.pairwise(path))
        assert used <= live
        inner = [v for path in found.paths for v in path if v not in ends]
        assert len(inner) == len(set(inner))
        for path in found.paths:
            assert path[0] == u
            assert path[-1] in targets
            assert self.down.isdisjoint(path)
            assert (self.non_transit | targets | {u}).isdisjoint(path[1:-1])
        assert list(map(len, found.paths)) == sorted(map(len, found.paths))

        cut = [*found.cut_nodes, *found.cut_links]
        assert found.count == len(found.paths) == len(cut) == len(set(cut))
        assert (ends | self.down).isdisjoint(cut)
        assert not self.reaches(u, targets, cut)


@pytest.mark.parametrize("region_size", [None, 1, 5])
@pytest.mark.parametrize("largest", [8, 40, 150])
def test_the_paths_and_the_cut_prove_each_other(largest, region_size, monkeypatch):
    if region_size:
        for name, value in {"REGION_SIZE": region_size, "MAX_WORK": 4, "MAX_DEPTH": 0}.items():
            monkeypatch.setattr(finder, name, value)
    counts = Counter()
    for seed in range(min(150, 6000 // largest)):
        rng = random.Random(seed)
        case = Case(rng, largest)
        for _ in range(3):
            view = case.fail_some(rng)
            for u, v, targets in case.questions(rng, 8):
                found = find_paths(view, u, v)
                case.check(found, u, targets)
                counts[min(found.count, 4)] += 1
    assert len(counts) == 5


def test_no_fewer_failures_part_the_ends():
    for seed in range(60):
        rng = random.Random(seed)
        case = Case(rng, 6)
        view = case.fail_some(rng)
        for u, v, targets in case.questions(rng, 3):
            count = find_paths(view, u, v).count
            items = {*case.nodes, *case.links} - {u} - (targets if len(targets) == 1 else set())
            if 0 < count <= 3:
                smaller = itertools.combinations(items, count - 1)
                assert all(case.reaches(u, targets, cut) for cut in smaller)


def view_of(edges, terminals=(), **failed):
    topology = Topology.from_edges([edge.split() for edge in edges])
    return Oracle.build(topology, terminals=terminals).fail(**failed)


def test_a_later_path_reroutes_an_earlier_one():
    shortest = ["u a", "a b", "b c", "c v"]
    detours = ["a p", "p q", "q r", "r v", "u x", "x y", "y z", "z c"]
    assert sorted(find_paths(view_of(shortest + detours), "u", "v").paths) == [
        ["u", "a", "p", "q", "r", "v"],
        ["u", "x", "y", "z", "c", "v"],
    ]


def test_links_are_named_as_fail_takes_them():
    view = view_of(["a b one", "a b two", "a b three", "a c", "c b"], links=["two"])
    found = find_paths(view, "b", "a")
    assert found.paths == [["b", "a"], ["b", "a"], ["b", "c", "a"]]
    assert (found.cut_nodes, found.cut_links) == (["c"], ["one", "three"])
    assert [path.tolist() for path in found.path_indices] == [[1, 0], [1, 0], [1, 2, 0]]
    assert found.cut_node_indices.tolist() == [2]
    assert [view.topology.link_id(i) for i in found.cut_link_indices] == found.cut_links
    assert repr(found) == "<Paths: 3 disjoint paths>"
    other = find_paths(view, "a", "c")
    assert other.cut_links == [("a", "c")]
    assert not view.fail(other.cut_nodes, other.cut_links).connected("a", "c")


def test_only_a_lone_terminal_cannot_fail():
    edges = ["u a", "u b", "a t", "b t", "t s"]
    assert find_paths(view_of(edges, ["t"]), "u").count == 2
    assert find_paths(view_of(edges, ["t", "s"]), "u").cut_nodes == ["t"]
    assert find_paths(view_of(edges, ["t", "s"], nodes=["s"]), "u").cut_nodes == ["t"]


@pytest.mark.parametrize(("u", "v"), [("a", "b"), ("b", "a"), ("a", "a"), ("a", None), ("b", None)])
def test_a_failed_end_has_no_paths(u, v):
    found = find_paths(view_of(["a b"], ["a"], nodes=["a"]), u, v)
    assert (found.count, found.paths, found.cut_nodes, found.cut_links) == (0, [], [], [])


@pytest.mark.parametrize(
    ("terminals", "u", "v", "error", "words"),
    [
        ([], "a", None, ArgumentError, "no terminals"),
        ([], "a", "a", ArgumentError, "both ends"),
        (["a"], "a", None, ArgumentError, "a terminal itself"),
        (["a", "b"], "a", None, ArgumentError, "a terminal itself"),
        ([], "a", "z", UnknownNameError, "unknown node"),
        ([], None, "a", ArgumentError, "name"),
    ],
)
def test_refusals(terminals, u, v, error, words):
    with pytest.raises(error, match=words):
        find_paths(view_of(["a b"], terminals), u, v)


def numbered_view(n, pairs):
    return Oracle.build(Topology.from_edges(pairs, num_nodes=n), engine="recompute").fail()


def test_many_paths_take_few_passes():
    """`check` is called after each pass over a graph of this size."""
    k = 100_000
    a = np.arange(2, 2 + k)
    b = a + k
    pairs = [(0 * a, a), (a, b), (a, np.roll(b, 1)), (b, 0 * b + 1)]
    view = numbered_view(2 + 2 * k, np.vstack([np.column_stack(pair) for pair in pairs]))
    calls = []
    found = find_paths(view, 0, 1, check=lambda: calls.append(1))
    assert found.count == len(found.cut_node_indices) == k
    assert 2 <= len(calls) <= 4


def test_a_stopped_question_does_not_spoil_the_next():
    n, pairs = made.grid(400, 400)
    view = numbered_view(n, pairs)
    ends = 401, n - 402
    calls = itertools.count()

    def check():
        if next(calls) == 2:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        find_paths(view.fail([402]), *ends, check=check)
    assert find_paths(view, *ends).count == 4


def test_the_map_leads_along_a_long_graph():
    n, pairs = made.grid(10_000, 1)
    regions = Regions(Topology.from_edges(pairs, num_nodes=n).graph, np.empty(0, np.int32), 100)
    steps = regions.steps_to(np.array([0], np.int32))[regions.region_of]
    assert steps.tolist() == [v // 100 for v in range(n)]


def test_levels_start_again_before_they_overflow():
    rng = random.Random(3)
    case = Case(rng, 40)
    view, topology = case.fail_some(rng), case.oracle.topology
    graph = topology.graph
    late = Flow(graph.indptr, graph.indices, topology.non_transit, 2**31 - 100)
    finder.finder_of(topology).idle.append(late)
    for u, v, targets in case.questions(rng, 300):
        case.check(find_paths(view, u, v), u, targets)


def test_scratch_memory_goes_with_its_topology():
    view = view_of(["a b"])
    find_paths(view, "a", "b")
    indices = weakref.ref(view.topology.graph.indices)
    del view
    gc.collect()
    assert indices() is None


def test_threads_get_the_same_answers():
    view = numbered_view(*made.grid(120, 120))
    rng = random.Random(0)
    asked = [
        (view.fail(rng.sample(range(14_400), 2000)), *rng.sample(range(14_400), 2))
        for _ in range(60)
    ]

    def answer(arguments):
        return find_paths(*arguments).paths

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answer, asked)) == list(map(answer, asked))


@pytest.mark.parametrize("name", ["water-bwsn2", "routeviews-as-2006", "road-usa-ny"])
def test_real_graphs(name):
    pairs = shared_pairs(name)
    view = numbered_view(int(pairs.max()) + 1, pairs)
    neighbours = view.topology.graph.neighbours
    rng = random.Random(0)
    for _ in range(30):
        # The ends of random edges are mostly hubs.
        u, v = rng.sample(sorted({*rng.choice(pairs).tolist(), *rng.choice(pairs).tolist()}), 2)
        found = find_paths(view, u, v)
        paths = [path.tolist() for path in found.path_indices]
        inner = [w for path in paths for w in path[1:-1]]
        assert len(set(inner) - {u, v}) == len(inner)
        assert all((path[0], path[-1]) == (u, v) for path in paths)
        assert all(b in neighbours(a) for path in paths for a, b in itertools.pairwise(path))
        assert found.count == len(found.cut_nodes) + len(found.cut_links)
        assert not view.fail(found.cut_nodes, found.cut_links).connected(u, v)
