import random

from vfco_daemon import Topology


def described(topology):
    names = topology.names
    links = [
        (frozenset(names.take(topology.link_nodes(link))), topology.link_id(link))
        for link in range(topology.num_links)
    ]
    return list(names), links


def random_topology(rng, names):
    names = names[: rng.randint(2, len(names))]
    ids = rng.choice([[], ["x", "y", "z", None, None]])
    edges = [
        (*rng.sample(names, 2), {"id": rng.choice(ids)} if ids else {})
        for _ in range(rng.randint(0, 8))
    ]
    return Topology.from_edges(edges, rng.sample(names, len(names)))


def test_what_is_lacking_against_sets_of_names():
    for seed in range(500):
        rng = random.Random(seed)
        names = rng.choice(["abcde", "01234"])
        own, other = random_topology(rng, [*names]), random_topology(rng, [*names])
        expected = [
            [index for index, each in enumerate(ours) if each not in theirs]
            for ours, theirs in zip(described(own), described(other), strict=True)
        ]
        assert [each.tolist() for each in own.lacking_in(other)] == expected, f"seed {seed}"
