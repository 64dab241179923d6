import random

import networkx as nx
import pytest

from tests.core.driving import START, Driver, build, campus, ring
from tests.core.notices.listener import Listener
from vfco_daemon.core.messages import Border
from vfco_daemon.core.notices.notifier import NoticeSettings

LEAVES = [f"leaf-{number}" for number in range(500)]


def star(terminals):
    core = [("root", "hub"), ("root", "side"), ("side", "more")]
    return build(core + [("hub", leaf) for leaf in LEAVES], terminals)


@pytest.mark.parametrize("terminals", [["root"], None])
@pytest.mark.parametrize("hub_place", [500, 250, 0])
def test_a_hub_and_its_leaves_make_one_notice(terminals, hub_place):
    log = Listener(star(terminals))
    for step, node in enumerate([*LEAVES[:hub_place], "hub", *LEAVES[hub_place:]]):
        log.report(step / 250, down=[node])
    (notice,) = log.wait(600)
    assert notice.causes == Border(["hub"], [], 1)
    assert (notice.cut_off, notice.cut_off_count) == (LEAVES[:100], 500)
    assert notice.summary == "leaf-0, leaf-1, leaf-2 and 497 more are cut off by hub"


def test_leaves_that_are_still_down_are_not_called_restored():
    log = Listener(star(["root"]))
    log.report(0, down=["hub", *LEAVES])
    log.report(10, up=["hub"])
    assert len(log.wait(20)) == 1
    log.report(20, up=LEAVES[:2])
    notice = log.wait(30)[-1]
    assert (notice.restored, notice.total_cut_off_count) == (LEAVES[:2], 498)


@pytest.mark.parametrize("period", [0.01, 0.3, 1.5, 5])
def test_a_flapping_node_makes_few_notices_and_the_last_says_it_recovered(period):
    log = Listener(campus())
    for step in range(100):
        log.report(step * period, **{"up" if step % 2 else "down": ["edge"]})
    notices = log.wait(3_600)
    assert 1 <= len(notices) <= 12
    assert len({notice.key for notice in notices}) == len(notices)
    last = notices[-1]
    assert (last.restored, last.recovered.nodes, last.total_cut_off_count) == (["far"], ["edge"], 0)
    assert last.summary == "far is back, as edge recovered"


def test_flapping_does_not_delay_news_of_another_outage():
    log = Listener(campus())
    for step in range(20):
        log.report(step * 2, **{"up" if step % 2 else "down": ["edge"]})
    log.report(40, down=["b"])
    assert log.wait(41)[-1].cut_off == ["7"]


def test_in_a_ring_the_second_failure_cuts_off_and_both_are_causes():
    log = Listener(ring())
    log.report(0, down=["a"])
    assert log.wait(60) == []
    log.report(60, down=["c"])
    (notice,) = log.wait(61)
    assert (notice.cut_off, notice.causes.nodes, notice.restored) == (["b"], ["a", "c"], [])
    log.report(70, up=["a"])
    notice = log.wait(71)[-1]
    assert (notice.restored, notice.recovered.nodes, notice.causes.count) == (["b"], ["a"], 0)


def test_a_replay_sends_no_old_notice_again():
    log = Driver(ring())
    for at, event in enumerate([{"down": ["a", "c"]}, {"up": ["a"]}, {"down": ["a"]}]):
        log.send(at * 100, **event)
        assert log.monitor.poll_notice(START + at * 100 + 50) is None
    log.monitor.start_notices(START + 300)
    log.send(301, down=["a", "c"])
    assert [log.monitor.poll_notice(START + at) for at in (301, 400)] == [None, None]
    log.send(500, up=["c"])
    log.monitor.poll_notice(START + 500)
    assert log.monitor.poll_notice(START + 501).restored == ["b"]


def test_links_are_causes_only_where_they_border_what_was_cut_off():
    log = Listener(campus())
    log.report(0, links_down=[["edge", "a"], ["edge", "far"], "b1"])
    (notice,) = log.wait(5)
    assert (notice.cut_off, notice.causes) == (["edge", "far"], Border([], [("a", "edge")], 1))


def test_replicas_agree_on_keys_and_a_repeated_outage_gets_a_new_one():
    quick, slow = Listener(ring()), Listener(ring(), notices=NoticeSettings(settle_seconds=3))
    for log in (quick, slow):
        for start in (0, 1_000):
            log.report(start, set=["a", "c"])
            log.report(start + 2, set=["a", "c"])
            log.report(start + 100, set=[])
        log.wait(2_000)
    assert [notice.key for notice in quick.notices] == [notice.key for notice in slow.notices]
    assert len({notice.key for notice in quick.notices}) == 4
    assert quick.notices[0].as_of.offsets != slow.notices[0].as_of.offsets


def test_endless_churn_delays_a_notice_only_so_long():
    log = Listener(campus())
    log.report(0, down=["edge"])
    for step in range(1, 30):
        log.report(step / 2, **{"links_down" if step % 2 else "links_up": ["a1"]})
    assert [notice.as_of.time for notice in log.notices] == [START + 10]


def test_an_expiry_is_announced():
    log = Listener(campus())
    log.report(0, down=["edge"], until=50)
    assert [notice.as_of.time - START for notice in log.wait(99)] == [1, 51]


def test_a_reset_does_not_pass_for_a_recovery():
    log = Listener(campus())
    log.report(0, down=["edge"])
    log.report(10, reset=True)
    log.report(100, down=["edge"])
    log.report(200, resume=True)
    assert len(log.wait(300)) == 1


def test_a_new_topology_is_compared_by_name():
    log = Listener(ring())
    log.report(0, down=["a", "c"])
    log.wait(5)
    edges = [("c", "new"), ("c", "b"), ("b", "a"), ("a", "root"), ("root", "c")]
    log.monitor.swap(build(edges, ["root"]))
    log.poll(START + 5)
    notice = log.wait(10)[-1]
    assert (notice.cut_off, notice.restored, notice.causes.nodes) == (["new"], [], ["c"])


def test_two_outages_with_one_ts_get_two_keys():
    log = Listener(campus())
    for start in (0, 1_000):
        log.report(start, down=["edge"], ts=0)
        log.report(start + 100, up=["edge"])
    assert len({notice.key for notice in log.wait(2_000)}) == 4


def test_a_clock_that_is_set_back_does_not_hold_a_notice():
    log = Listener(campus())
    log.report(5_000, down=["edge"])
    log.poll(START)
    assert [notice.cut_off for notice in log.wait(10)] == [["far"]]


def test_a_server_is_no_way_out_for_a_failed_switch():
    edges = [("root", "hub"), ("hub", "switch"), ("switch", "server"), ("server", "root")]
    log = Listener(build(edges, ["root"], {"server": {"transit": False}}))
    log.report(0, down=["hub", "switch"])
    (notice,) = log.wait(5)
    assert (notice.cut_off, notice.causes.nodes) == (["switch"], ["hub"])


def test_notices_add_up_to_the_present():
    """Applied to a set, the notices leave the cut-off nodes, and otherwise only failed ones."""
    for seed in range(40):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(12, 15, seed=seed)
        log = Listener(build(graph.edges, rng.choice([None, [0], [0, 1]]), graph.nodes))
        known, at = set(log.state().cut_off), 0
        for _ in range(8):
            for _ in range(rng.randint(1, 5)):
                at += rng.choice([0.1, 0.5, 3])
                way = rng.choice(["down", "up", "up"])
                links = rng.sample(list(graph.edges), 1)
                log.report(at, **{way: rng.sample(range(12), 2), f"links_{way}": links})
            at += 200
            for notice in log.wait(at):
                known = known - set(notice.restored) | set(notice.cut_off)
                assert len(known) == notice.total_cut_off_count, f"seed {seed}"
                assert sorted(notice.cut_off + notice.still_cut_off) == sorted(known), (
                    f"seed {seed}"
                )
            log.notices.clear()
            state = log.state(at)
            assert known - set(state.down) == set(state.cut_off), f"seed {seed}"


def chain():
    return build([("gw", "vpn"), ("vpn", "sw"), ("sw", "h3")], ["gw"])


def test_a_failure_that_takes_over_as_the_cause_is_named():
    log = Listener(chain())
    for step, event in enumerate([{"down": ["vpn"]}, {"down": ["sw"]}, {"up": ["vpn"]}]):
        log.report(10 * step, **event)
    log.report(30, up=["sw"])
    assert log.summaries(40) == [
        "sw and h3 are cut off by vpn",
        "h3 is still cut off by sw, though vpn recovered",
        "sw and h3 are back, as sw recovered",
    ]
    notice = log.notices[1]
    assert (notice.causes.nodes, notice.recovered.nodes) == (["sw"], ["vpn"])
    assert (notice.cut_off, notice.restored, notice.still_cut_off) == ([], [], ["sw", "h3"])
    assert log.notices[2].situation == "nothing is cut off"


def test_a_link_that_takes_over_as_the_cause_is_named():
    log = Listener(chain())
    log.report(0, down=["vpn"])
    log.report(10, up=["vpn"], links_down=[["vpn", "sw"]])
    assert log.summaries(20)[1:] == [
        "sw and h3 are still cut off by the link sw to vpn, though vpn recovered"
    ]


def test_a_server_beside_an_outage_is_no_cause():
    edges = [("root", "hub"), ("hub", "switch"), ("switch", "server"), ("server", "root")]
    log = Listener(build(edges, ["root"], {"server": {"transit": False}}))
    log.report(0, down=["hub"])
    log.report(10, down=["server"], links_down=[["switch", "server"]])
    assert log.summaries(20) == ["switch is cut off by hub"]


def test_a_notice_tells_of_outages_besides_its_own():
    log = Listener(campus())
    log.report(0, down=["edge"])
    log.report(10, down=["b"])
    notice = log.wait(20)[-1]
    assert (notice.summary, notice.still_cut_off) == ("7 is cut off by b", ["far"])
    assert notice.situation == "far and 7 are cut off by b and edge"


def ducted():
    edges = [("gw", "town", {"id": str(number), "groups": ["duct"]}) for number in range(25, 29)]
    return build([*edges, ("gw", "farm", {"id": "29"}), ("gw", "x", {"groups": ["other"]})], ["gw"])


def test_a_group_is_named_in_place_of_its_members():
    log = Listener(ducted())
    log.report(0, groups_down=["other"])
    log.report(10, groups_down=["duct"], links_down=["29"])
    log.report(20, groups_up=["duct"])
    assert log.summaries(30)[1:] == [
        "town and farm are cut off by the group duct and the link farm to gw",
        "town is back, as the group duct recovered",
    ]
    assert log.notices[1].causes == Border([], ["25", "26", "27", "28", "29"], 5, ["duct"])
    assert log.notices[2].recovered.groups == ["duct"]


def test_parallel_links_are_named_once_by_their_ends():
    log = Listener(ducted())
    log.report(0, links_down=[["gw", "town"]])
    assert log.summaries(10) == ["town is cut off by the link gw to town"]


def test_parallel_links_are_severed_together_however_many_fail():
    edges = [("gw", f"n{number // 3}", f"cable-{number}") for number in range(5_100)]
    log = Listener(build(edges, ["gw"]))
    log.report(0, links_down=[edge[2] for edge in edges])
    assert log.wait(10)[0].causes.count == 5_100


def test_a_comparison_reads_its_own_moment_and_the_next_waits_for_it():
    log = Listener(campus())
    log.report(0, down=["edge"])
    comparison = log.monitor.begin_notice(START + 1)
    log.send(2, up=["edge"])
    assert [log.monitor.begin_notice(START + at) for at in (2, 9)] == [None, None]
    assert log.monitor.next_wakeup(START + 9) is None
    assert log.monitor.finish_notice(comparison()).summary == "far is cut off by edge"
    assert log.monitor.poll_notice(START + 9).summary == "far is back, as edge recovered"


@pytest.mark.parametrize("standing", [0, 400])
def test_a_brief_outage_is_told_however_much_else_is_down(standing):
    log = Listener(star(["root"]))
    log.report(0, down=LEAVES[:standing])
    log.report(10, up=LEAVES[:5])
    log.report(10.1, down=["side"])
    log.report(10.2, up=["side"])
    assert log.summaries(20) == ["more is back, as side recovered"]


def test_a_rest_postpones_the_next_comparison_unless_the_clock_is_set_back():
    log = Listener(campus())
    log.report(0, down=["edge"])
    log.monitor.finish_notice(log.monitor.begin_notice(START + 1)(), START + 30)
    log.report(2, up=["edge"])
    assert log.monitor.next_wakeup(START + 2) == START + 30
    log.poll(START - 1_000)
    assert log.summaries(-990) == ["far is back, as edge recovered"]
