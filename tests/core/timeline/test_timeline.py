import random

import networkx as nx
import pytest

from tests.core.driving import START, build, campus, ring
from tests.core.timeline.historian import ROOMY, Historian
from vfco_daemon.core.timeline.records import Bounds, Timeline
from vfco_daemon.daemon.history_file import HistoryFile
from vfco_daemon.errors import ArgumentError, UnknownNameError


def stars(leaves):
    """The hubs x and y hang on the root, each with so many leaves."""
    spokes = [(hub, f"{hub}{number}") for hub in "xy" for number in range(leaves)]
    return build([("root", "x"), ("root", "y"), *spokes], ["root"])


def through_a_file(timeline, directory):
    HistoryFile(directory / "history").save(timeline)
    read, damage = HistoryFile(directory / "history").read(timeline.bounds)
    assert damage is None
    return read


def ends(notices):
    return [(n.cut_off_count, n.remaining_count, n.ended and n.ended - START) for n in notices]


@pytest.mark.parametrize("seed", range(25))
def test_outages_end_when_a_search_finds_their_last_node_back(seed, tmp_path):
    """Links fail and recover, seen or while the daemon is away. Steps outlast any notice's wait."""
    rng = random.Random(seed)
    graph = nx.relabel_nodes(nx.random_labeled_tree(14, seed=seed), str)
    graph.add_edges_from(rng.sample(sorted(graph), 2) for _ in range(3))
    log = Historian(build(list(graph.edges), ["0"]))
    down, lost, outages = set(), set(), []
    for at in range(1_000, 31_000, 1_000):
        down ^= set(rng.sample(sorted(down if len(down) > 3 else graph.edges), 2))
        if is_away := rng.random() < 0.3:
            log.send(at, links_set=sorted(down))
            log.restart(at + 1, through_a_file(log.timeline, tmp_path))
        else:
            log.report(at, links_set=sorted(down))
            log.wait(at + 1)
        reached = nx.node_connected_component(nx.restricted_view(graph, [], down), "0")
        before, lost = lost, set(graph) - reached
        for outage in outages:
            if outage["left"] and not outage["left"] & lost:
                outage |= {"ended": START + at + 1, "unseen": is_away}
            outage["left"] = outage["left"] & lost
        if new := lost - before:
            outages.append({"nodes": new, "left": new, "ended": None, "unseen": False})
    found = [notice for notice in log.past(40_000) if notice.cut_off_count]
    assert outages
    assert [(set(n.cut_off), n.remaining_count, n.ended, n.ended_unseen) for n in found] == [
        (each["nodes"], len(each["left"]), each["ended"], each["unseen"]) for each in outages
    ]
    assert [n.duration_seconds for n in found] == [
        (n.ended or START + 40_000) - n.began for n in found
    ]
    for node in graph:
        listed = [n for n in log.past(40_000, node=[node]) if node in n.cut_off]
        assert len(listed) == sum(node in each["nodes"] for each in outages)


def test_overlapping_outages_past_the_names_of_a_notice():
    log = Historian(stars(300))
    log.report(0, down=["x"], source="icmp")
    log.report(100, down=["y", "y299"], source="snmp")
    log.report(200, up=["x"], source="icmp")
    log.report(500, up=["y"], source="snmp")
    first, second, back, _ = log.past(600)
    assert ends([first, second]) == [(300, 0, 201), (300, 1, None)]
    assert (first.duration_seconds, second.duration_seconds) == (200, 499)
    assert (first.sources, second.sources, back.restored_after_seconds) == (["icmp"], ["snmp"], 200)
    assert "x299" not in first.cut_off
    assert log.past(600, node=["x299"]) == [first, back]


def test_a_node_that_is_still_down_after_a_restart_is_not_back():
    log = Historian(stars(2))
    log.report(0, down=["x", "x0", "x1"])
    log.report(10, up=["x"])
    log.restart(20)
    assert ends(log.past(30)) == [(2, 2, None)]
    log.report(30, up=["x0", "x1"])
    outage, back = log.past(40)
    assert (outage.ended, back.origin, back.summary) == (START + 31, "found", "x0 and x1 are back")


def test_an_outage_found_at_a_start_is_dated_by_its_last_cause():
    log = Historian(ring())
    log.send(10, down=["a"])
    log.send(20, down=["c"], source="icmp")
    log.restart(50)
    log.restart(60)
    history = log.history(100)
    (found,) = history.notices
    assert (found.summary, found.origin) == ("b is cut off by a and c", "found")
    assert (found.duration_seconds, found.sources) == (80, ["default", "icmp"])
    assert [each.ended - each.began for each in history.downtimes] == [50, 10]


def test_a_reload_keeps_outages_by_name_and_ends_those_of_removed_nodes():
    log = Historian(stars(2))
    log.report(0, down=["x"])
    log.report(10, down=["y"])
    log.reload(20, build([("y1", "y"), ("y0", "y"), ("y", "root"), ("x", "root")], ["root"]))
    first, second, gone = log.past(30)
    assert ends([first, second]) == [(2, 0, 21), (2, 2, None)]
    assert gone.summary == "x0 and x1 are back, or no longer in the topology"
    assert log.past(30, node=["x0"]) == [first, gone]


def test_the_bounds_hold_and_spare_an_outage_that_goes_on():
    for bounds in (Bounds(10, 1 << 20), Bounds(1_000, 64 << 10)):
        log = Historian(stars(200), bounds)
        log.report(0, down=["x"])
        for step in range(1, 41):
            log.report(step * 1_000, **{"down" if step % 2 else "up": ["y"]})
        history = log.history(50_000)
        size = sum(len(bounds.encode(record)) for record in log.timeline.records.values())
        assert 5 < history.notices_count <= min(bounds.max_notices, 40)
        assert log.timeline.size == size <= bounds.max_bytes
        assert ends(history.notices[:1]) == [(200, 200, None)]
        assert history.kept_since == history.notices[1].time - 1_000
        assert history.notices[-1].time == START + 40_001


def test_an_outage_too_large_to_store_still_spans_a_restart(tmp_path):
    log = Historian(stars(1_100), Bounds(100, 64 << 10))
    log.report(0, down=["x"])
    log.wait(5)
    log.restart(10, through_a_file(log.timeline, tmp_path))
    assert ends(log.past(15)) == [(1_100, 1_100, None)]
    assert log.history(15, node=["y0"]).warnings
    log.report(20, up=["x"])
    assert ends(log.past(30)) == [(1_100, 0, 21), (0, 0, None)]


@pytest.mark.parametrize("leaves", [3, 150])
def test_a_new_replica_recalls_what_the_others_announced(leaves):
    log = Historian(stars(leaves))
    for at, event in enumerate([{"down": ["x"]}, {"down": ["y"]}, {"up": ["x"]}], start=1):
        log.report(at * 100, **event)
    own = log.past(400)
    log.restart(400, Timeline(ROOMY), topic=log.notices * 2)
    recalled = log.past(400)
    assert {notice.origin for notice in recalled} == {"topic"}
    assert [(n.key, n.duration_seconds) for n in recalled] == [
        (n.key, n.duration_seconds) for n in own
    ]
    log.restart(450, topic=log.notices)
    log.report(500, up=["y"])
    assert ends(log.past(600)[:2]) == [(leaves, 0, 301), (leaves, 0, 501)]
    assert len(log.past(600)) == 4


def test_a_recalled_outage_is_not_over_when_only_its_named_nodes_are_back():
    log = Historian(stars(150))
    log.report(0, down=["x", "x149"])
    log.report(100, up=["x"])
    log.wait(200)
    log.restart(200, Timeline(ROOMY), topic=log.notices)
    assert ends(log.past(200))[0] == (150, 1, None)


def test_filters():
    log = Historian(campus())
    log.report(100, groups_down=["rack"])
    log.report(200, groups_up=["rack"])
    log.report(300, links_down=[["b", "7"]])
    rack, back, link = log.past(400)
    for wanted, expected in [
        ({"since": START + 150}, [rack, back, link]),
        ({"since": START + 390}, [link]),
        ({"until": START + 150}, [rack]),
        ({"node": ["Aachen"]}, [rack, back]),
        ({"node": ["core", "7"]}, [link]),
        ({"cause": ["rack"]}, [rack, back]),
        ({"cause": ["b"]}, [link]),
        ({"cause": ["far", "duct", "a2"]}, []),
        ({"min_nodes": 2}, [rack, back]),
        ({"ongoing": True}, [link]),
        ({"limit": 2}, [back, link]),
        ({"limit": 0}, []),
    ]:
        assert log.past(400, **wanted) == expected, wanted
    assert log.history(400, limit=0).notices_count == 3
    for field in ("node", "cause"):
        with pytest.raises(UnknownNameError, match="did you mean"):
            log.past(400, **{field: ["edgee"]})
    with pytest.raises(ArgumentError):
        log.past(400, since=2.0, until=1.0)
