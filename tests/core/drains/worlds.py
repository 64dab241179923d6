"""Seeded networks with services and rules: as the checker knows them, and as a monitor does."""

import json

from tests.core.drains.checker import Down, Rule, Service, World
from vfco_daemon import Oracle, Topology
from vfco_daemon.core.drain import Wanted
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.core.terms import RuleTerms, ServiceTerms


def names(nodes):
    return tuple(f"n{v}" for v in sorted(nodes))


def link_names(links):
    return tuple(f"l{at}" for at in sorted(links))


def wanted(drain):
    return Wanted(
        nodes=names(drain.nodes), links=link_names(drain.links), accept=names(drain.accept)
    )


def some(rng, size, *counts):
    return frozenset(rng.sample(range(size), min(size, rng.choice(counts))))


def random_drain(rng, world):
    while True:
        nodes, links = some(rng, world.n, 0, 1, 1, 1, 2), some(rng, len(world.links), 0, 0, 0, 1, 2)
        if nodes or links:
            return Down(nodes, links, some(rng, world.n, 0, 0, 0, 0, 2, 5))


def random_site(rng, directory, largest=11):
    """A World, and a Monitor of the same."""
    n = rng.randint(4, largest)
    links = [(v, rng.randrange(v)) for v in range(1, n) if v < 2 or rng.random() < 0.93]
    links += [tuple(rng.sample(range(n), 2)) for _ in range(rng.choice([0, 2, n, n, 2 * n]))]
    pods = [rng.randrange(4) for _ in range(n)]
    non_transit = some(rng, n, 0, 0, 1, 3, 4)
    services, terms = {"default": Service(some(rng, n, 0, 1, 1, 2, 3))}, {}
    for name in rng.sample(["default", "other"], rng.choice([0, 0, 1, 2])):
        terminals, without = some(rng, n, 1, 2, 3), some(rng, len(links) - 1, 0, 1, 3)
        own = some(rng, n, 0, 0, 3)
        terms[name] = ServiceTerms(names(terminals), (), link_names(without), names(own))
        services[name] = Service(terminals, without, own or None)
    rules, rule_terms = {}, {}
    for name in rng.sample(["one", "two"], rng.choice([0, 1, 1, 2])):
        covered, per = some(rng, n, 2, 4, n), rng.choice([None, "pod"])
        service = rng.choice(sorted(services))
        counts_paths = services[service].terminals and rng.random() < 0.7
        most, least = (None, rng.randint(1, 4)) if counts_paths else (rng.randint(0, 3), None)
        key = pods.__getitem__ if per else (lambda v: v) if counts_paths else (lambda v: 0)
        sets = {frozenset(v for v in covered if key(v) == key(u)) for u in covered}
        rules[name] = Rule(tuple(sets), most, least, service)
        rule_terms[name] = RuleTerms(names(covered), per, most, least, service)
    devices = directory / "devices.csv"
    devices.write_text("name,pod\n" + "".join(f"n{v},p{pod}\n" for v, pod in enumerate(pods)))
    file = directory / "network.json"
    document = {
        "nodes": [{"id": f"n{v}"} for v in range(n)],
        "links": [
            {"source": f"n{u}", "target": f"n{v}", "id": f"l{at}"}
            for at, (u, v) in enumerate(links)
        ],
        "multigraph": True,
    }
    file.write_text(json.dumps(document))
    topology = Topology.load(file, devices=devices, no_transit=names(non_transit))
    oracle = Oracle.build(topology, terminals=names(services["default"].terminals))
    monitor = Monitor(oracle, policy=Policy(oracle, terms, rule_terms))
    return World(n, links, services, rules, non_transit), monitor
