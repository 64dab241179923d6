"""The monitor with much down, whose view follows each event, against `recompute` from nothing."""

import random
from collections import Counter

import pytest

from tests.core.driving import START, Driver
from tests.oracle.test_incremental import _assert_alike, _network
from vfco_daemon import Oracle
from vfco_daemon.core.ops import CutRequest
from vfco_daemon.errors import SlowError


def _members(topology, held):
    nodes = {topology.index(name) for name in held[""]}
    links = {topology.link_indices(name)[0] for name in held["links_"]}
    for group in held["groups_"]:
        more = topology.group_indices(group)
        nodes, links = nodes | set(more[0]), links | set(more[1])
    return nodes, links


@pytest.mark.parametrize("terminals", [0, 30])
@pytest.mark.parametrize("kind", ["roads", "fabric"])
def test_answers_are_exact_at_every_moment(kind, terminals):
    rng = random.Random(f"{kind} {terminals}")
    topology, marked = _network(rng, kind, terminals)
    plain = Oracle.build(topology, engine="recompute", terminals=marked)
    driver = Driver(Oracle.build(topology, terminals=marked))
    monitor, engines, under_way = driver.monitor, Counter(), None
    everything = {
        "": list(topology.names),
        "links_": [topology.link_id(link) for link in range(topology.num_links)],
        "groups_": list(topology.groups),
    }
    held = {prefix: set() for prefix in everything}
    for step in range(500):
        prefix = rng.choice(["", "", "links_", "groups_"])
        most = 20 if prefix == "groups_" else 300
        down = set(rng.sample(everything[prefix], rng.choice((1, 1, 1, 3, most // 2))))
        spare = sorted(held[prefix] - down)
        up = rng.sample(spare, max(0, len(spare) + len(down) - most))
        driver.send(step, **{f"{prefix}down": sorted(down), f"{prefix}up": up})
        held[prefix] = held[prefix] - set(up) | down
        now = START + step

        # An update in a thread ends after later events, which may have been read meanwhile.
        if rng.random() < 0.2:
            continue
        monitor.has_slow_update(now)
        if under_way is not None:
            monitor.adopt_update(under_way, under_way())
            under_way = None
        elif rng.random() < 0.3:
            under_way = monitor.prepare_update()
            if rng.random() < 0.3:
                monitor.adopt_update(under_way, under_way())

        expected = plain.fail_by_index(*_members(topology, held))
        _assert_alike(monitor.view(now), expected, rng)
        engines[monitor.view(now).engine] += 1
        request = CutRequest(nodes=rng.sample(everything[""][:400], 2))
        try:
            reply = monitor.answer(request, now, within=rng.choice((0, 1, 1000)))
        except SlowError:
            reply = monitor.prepare(request, now)()
        impact = expected.what_if(request.nodes)
        assert (reply.safe, reply.newly_cut_off_count) == (impact.safe, impact.num_newly_cut_off)
    assert engines["incremental"] > 100
