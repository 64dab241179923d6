"""Drains whose items monitors really report, against the promise as the design words it.

The model knows what is really broken, which the monitor must work out from reports alone.
"""

import random
from itertools import combinations, pairwise

import pytest

from tests.core.driving import START, Driver, build
from tests.core.policy.test_services import drain
from vfco_daemon.core.drain import Grant, Wanted


def served(edges, down):
    """The nodes that reach n0. `down` has nodes, and links by their ids."""
    found = {"n0"} - down
    for _ in edges:
        for u, v, link in edges:
            if down.isdisjoint((u, v, link["id"])) and (u in found or v in found):
                found |= {u, v}
    return found


@pytest.mark.parametrize("seed", range(200))
def test_the_promise_holds_whatever_the_monitors_report(seed):
    rng = random.Random(seed)
    nodes = [f"n{v}" for v in range(rng.randint(4, 8))]
    pairs = [(v, rng.choice(nodes[:at])) for at, v in enumerate(nodes) if at]
    pairs += [rng.sample(nodes, 2) for _ in range(rng.randint(0, 5))]
    edges = [(u, v, {"id": f"l{at}", "groups": [f"g{at // 2}"]}) for at, (u, v) in enumerate(pairs)]
    ends = {link["id"]: {u, v} for u, v, link in edges}
    members = {name: {name} for name in [*nodes[1:], *ends]}
    for _, _, link in edges:
        members.setdefault(link["groups"][0], set()).add(link["id"])
    driver = Driver(build(edges, ["n0"]))
    pings, sees_links = rng.random() < 0.6, rng.random() < 0.6
    broken = set(rng.sample([*nodes[1:], *ends], rng.choice([0, 1, 1, 2])))
    held, grants, off = {}, {}, set()

    def report(at):
        down = broken.union(*(members[name] for name in off))
        lost = set(nodes) - served(edges, down) if pings else down.intersection(nodes)
        links = {e for e in ends if e in broken or (sees_links and (e in down or ends[e] & down))}
        driver.send(at, set=sorted(lost), links_set=sorted(links))

    for at in range(0, 400, 10):
        report(at)
        name = rng.choice([*held, *held, *members])
        # While something else is off, a repair might never show in the reports.
        if name in held and members[name] & broken and not off:
            broken -= members[name]
        elif name in held and rng.random() < 0.8:
            off ^= {name}
        elif name in held:
            off.discard(name)
            del held[name], grants[name]
        elif len(held) < 5:
            kind = {"n": "nodes", "l": "links", "g": "groups"}[name[0]]
            accept = tuple(rng.sample(nodes, rng.choice([0, 0, 2, len(nodes)])))
            wanted = Wanted(**{kind: (name,)}, accept=accept)
            decision = driver.monitor.prepare_admission(wanted, START + at)()
            if decision.reasons:
                continue
            for size in range(len(held) + 1):
                for some in combinations(held, size):
                    before = broken.union(*(members[each] for each in some))
                    lost = served(edges, before) - served(edges, before | members[name])
                    assert lost <= {name, *accept}, (name, some, broken, off, edges)
            held[name] = accept
            grants[name] = Grant(id=name, claim=decision.claim, since=START + at + 1)
        driver.monitor.set_drains(list(grants.values()))


def test_a_node_that_was_mended_under_its_drain_must_not_come_back_cut_off():
    driver = Driver(build([("gw", "a"), ("a", "c")], ["gw"]))
    driver.send(-5, down=["c"])
    assert not drain(driver, "c").reasons
    assert driver.ask(op="cut", nodes=["a"])["safe"]
    driver.send(10, up=["c"])
    driver.send(20, down=["c"])
    assert not driver.ask(20, op="cut", nodes=["a"])["safe"]


def test_what_a_ping_misses_behind_a_drain_must_not_come_back_cut_off():
    driver = Driver(build([("gw", "y"), ("y", "c"), ("gw", "b"), ("b", "c")], ["gw"]))
    assert not drain(driver, links=(("y", "c"),)).reasons
    driver.send(10, down=["b", "c"], links_down=[["y", "c"]])
    (reason,) = driver.ask(10, op="cut", nodes=["y"])["reasons"]
    assert reason["message"] == "it would cut off c"


@pytest.mark.parametrize("terminals", [["gw"], None])
def test_racks_that_accept_the_loss_of_their_servers_do_not_block_a_spine(terminals):
    edges = [(s, end) for s in ("s1", "s2") for end in ["gw", *(f"t{i}" for i in range(60))]]
    driver = Driver(build(edges + [(f"t{i}", f"h{i}") for i in range(60)], terminals))
    for i in range(12):
        assert not drain(driver, f"t{i}", accept=(f"h{i}",)).reasons
    assert not drain(driver, "s1").reasons
    assert drain(driver, "s2").reasons


def test_a_link_between_two_drains_comes_back_with_the_last():
    driver = Driver(build([("gw", "a"), ("a", "c"), ("gw", "b"), ("b", "c")], ["gw"]))
    assert not drain(driver, "a").reasons
    driver.send(-9, down=["a"], links_down=[["a", "c"]])
    assert not drain(driver, "c").reasons
    driver.send(1, down=["c"], up=["a"])
    driver.monitor.set_drains(driver.monitor.drains.grants[1:])
    # The link may be broken, or may be all that c has left.
    assert drain(driver, "b").reasons
    driver.send(2, down=["b"])
    assert drain(driver, "a").reasons


def test_a_long_ring_is_not_too_long_to_search():
    ring = ["gw", *(f"r{i}" for i in range(1000)), "gw"]
    edges = [*pairwise(ring), *(("gw", f"t{i}") for i in range(9))]
    driver = Driver(build(edges, ["gw"]))
    for node in ["r10", *(f"t{i}" for i in range(9))]:
        assert not drain(driver, node).reasons
    assert drain(driver, "r900").reasons[0].drains == ("r10",)
    assert not drain(driver, "r900", accept=("name=r*",)).reasons
