"""Causes, `why`, `repairs` and the state's outages, against their definitions."""

import pytest

from tests.core.driving import START, Driver, build, campus
from tests.core.notices.listener import Listener
from tests.core.queries.seeded import Case, items_of
from vfco_daemon.core.messages import RepairsRequest, WhyRequest
from vfco_daemon.core.queries.stopping import UnwantedError, run_until
from vfco_daemon.oracle.incidents import ties

SEEDS = range(70)


def cases(with_terminals):
    return (Case(seed, with_terminals=with_terminals) for seed in SEEDS)


def roots(case):
    """What needs no neighbour to be reachable."""
    lone = {v for v in case.nodes if set(case.around(v)) <= case.servers}
    return set(case.terminals) or lone


def ways_out(case, failed):
    return case.reachable(failed) - (case.servers - set(case.terminals))


def behind(case, failed):
    near = ways_out(case, failed)
    down = failed.intersection(case.nodes) - roots(case)
    return {node for node in down if near.isdisjoint(case.around(node, failed))}


def tied(case):
    """The nodes of the original components that have no main piece."""
    if case.terminals:
        return set()
    whole = case.sources(case.failed) | roots(case)
    return set().union(*(each for each in case.components if each.isdisjoint(whole)))


def reachable_after(case, failed):
    """Without terminals, today's main pieces stay the main ones."""
    sources = case.sources(case.failed) | roots(case) | case.sources(failed) & tied(case)
    return case.reachable(failed, sources)


@pytest.mark.parametrize("with_terminals", [True, False])
def test_the_unreachable_are_those_cut_off_and_those_behind_a_cause(with_terminals):
    for case in cases(with_terminals):
        reply, cut_off = case.ask("cut_off"), case.cut_off(case.failed)
        assert set(reply["cut_off"]) == cut_off, case.seed
        assert reply["unreachable_count"] == len(cut_off | behind(case, case.failed)), case.seed


@pytest.mark.parametrize("with_terminals", [True, False])
def test_why_gives_a_smallest_set_of_repairs(with_terminals):
    for case in cases(with_terminals):
        failed, hidden = case.failed, behind(case, case.failed)
        for node in case.rng.sample(case.nodes, 3):
            reply, where = case.ask("why", node=node), (case.seed, node)
            status = "cut_off" if node in case.cut_off(failed) else "ok"
            assert reply["status"] == ("down" if node in failed else status), where
            assert reply["behind"] == (node in hidden), where
            for field, down in (("repairs", failed), ("likely_repairs", failed - hidden)):
                if reply[field] is None:
                    assert node not in case.reachable(set()), where
                    continue
                items = items_of(reply[field])
                holding = [name for name in case.failed_groups if case.groups[name] & items]
                assert reply[field].get("groups", []) == holding, where
                if tied(case):
                    assert node in case.reachable(failed - items_of(reply["repairs"])), where
                    continue

                def is_enough(back, case=case, down=down, node=node):
                    return node in reachable_after(case, down - back)

                assert items <= down, where
                assert is_enough(items), where
                assert len(items) == case.smallest(down, is_enough), where


@pytest.mark.parametrize("with_terminals", [True, False])
def test_repairs_are_those_that_restore_other_nodes(with_terminals):
    for case in cases(with_terminals):
        hidden = behind(case, case.failed)
        down = case.failed - (hidden - tied(case))
        before = case.reachable(case.failed)
        recoveries = {item: ({item}, {item}) for item in down}
        for name in case.failed_groups:
            others = [case.groups[other] for other in case.failed_groups if other != name]
            members = case.groups[name]
            recoveries[name] = members.difference(case.reported, case.assumed, *others), members
        expected = {}
        for name, (back, own) in recoveries.items():
            # A failed server in a tie is behind no cause either.
            fed = case.reachable(down - back, case.sources(case.failed) | roots(case))
            restored = (fed | reachable_after(case, down - back) - case.failed) - before - own
            if restored:
                expected[name] = len(restored)
        reply = case.ask("repairs")
        found = [
            (each.get("node") or each.get("link") or each["group"], each["restored_count"])
            for each in reply["repairs"]
        ]
        assert dict(found) == expected, case.seed
        assert [count for _, count in found] == sorted(expected.values(), reverse=True), case.seed
        assert (reply["repairs_count"], reply["behind_count"]) == (len(expected), len(hidden))
        assert case.ask("repairs", limit=1)["repairs"] == reply["repairs"][:1], case.seed


@pytest.mark.parametrize("with_terminals", [True, False])
def test_the_outages_divide_the_unreachable_and_account_for_every_failure(with_terminals):
    for case in cases(with_terminals):
        state, held = case.driver.state(), case.held
        hidden = behind(case, held)
        lost, near = case.cut_off(held) | hidden, ways_out(case, held)
        parts = [set(outage.unreachable) for outage in state.outages]
        assert sorted(node for part in parts for node in part) == sorted(lost), case.seed
        assert [*map(len, parts)] == sorted(map(len, parts), reverse=True), case.seed
        assert (state.unreachable_count, state.outages_count) == (len(lost), len(parts))
        named = []
        for outage, part in zip(state.outages, parts, strict=True):
            beside = {other for node in part for other in case.around(node)}
            causes = beside & held - hidden - (case.servers - set(case.terminals))
            for link, ends in case.links.items():
                twins = {other for other, pair in case.links.items() if {*pair} == {*ends}}
                if twins <= held and part & {*ends} and near & {*ends}:
                    causes.add(link)
            groups = {name for name in case.failed_groups if case.groups[name] & causes}
            names = [cause.name for cause in outage.causes]
            assert set(names) == causes & case.reported | groups, case.seed
            assert (outage.causes_count, outage.behind_count) == (len(names), len(part & hidden))
            named += names
        assert len(named) == len(set(named)), case.seed
        others = {*case.reported, *case.failed_groups} - set(named) - hidden
        assert {each.name for each in state.other_failures} == others, case.seed


def test_a_cause_has_its_sources_and_their_ages():
    log = Driver(campus())
    log.send(0, down=["edge"], source="snmp")
    log.send(50, down=["edge", "far"], links_down=["a2"], source="icmp")
    state = log.state(60)
    (outage,) = state.outages
    (cause,) = outage.causes
    assert [(each.source, each.age_seconds) for each in cause.sources] == [
        ("snmp", 60),
        ("icmp", 10),
    ]
    assert (outage.unreachable, outage.behind_count, state.cut_off_count) == (["far"], 1, 0)
    assert [each.name for each in state.other_failures] == ["a2"]


def test_a_limit_caps_the_lists_of_the_state_and_keeps_the_oldest():
    hubs = [f"hub{i}" for i in range(30)]
    log = Driver(build([e for hub in hubs for e in (("gw", hub), (hub, f"{hub}-leaf"))], ["gw"]))
    log.send(5, down=hubs[:-1])
    log.send(6, down=hubs[-1:], ts=1)
    state = log.state(9, limit=2)
    assert [each.name for each in state.failures] == ["hub29", "hub0"]
    assert (len(state.outages), state.outages_count, state.failures_count) == (2, 30, 30)
    assert log.state(9, limit=0).unreachable_count == 30


def test_many_failed_links_count_as_few_do():
    edges = [("gw", f"n{number // 2}", f"cable-{number}") for number in range(1_400)]
    log = Driver(build(edges, ["gw"]))
    log.send(links_down=[edge[2] for edge in edges[1:-1]], down=["n0", "n1"])
    reply = log.ask(op="repairs", limit=0)
    assert (reply["repairs_count"], reply["behind_count"]) == (2 * 698, 1)


def test_the_switch_of_a_monitoring_host_is_a_cause():
    log = Listener(build([("host", "sw"), ("sw", "a")], ["host"], {"host": {"transit": False}}))
    log.report(0, down=["sw", "a"])
    assert log.summaries(10) == ["a is cut off by sw"]


def test_a_tie_with_too_many_repairs_to_try_is_refused(monkeypatch):
    log = Driver(build([(i, i + 1) for i in range(8)]))
    log.send(down=[1, 3, 5, 7])
    assert log.ask(op="repairs")["repairs_count"] == 4
    monkeypatch.setattr(ties, "MAX_COST", 300)
    assert log.ask(op="repairs")["error"]["code"] == "too_large"


@pytest.mark.parametrize("request_", [WhyRequest(node="far"), RepairsRequest()])
def test_the_work_ends_when_its_caller_has_left(request_):
    log = Driver(campus())
    log.send(down=["a"])
    with pytest.raises(UnwantedError):
        run_until(lambda: True, log.monitor.prepare(request_, START))
