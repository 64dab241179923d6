"""`paths`, `at_risk` and `critical` as requests, against their definitions."""

from itertools import combinations, pairwise

import pytest

from tests.core.driving import START, Driver, build, campus
from tests.core.queries.seeded import GROUPS, Case, items_of
from vfco_daemon.core.messages import AtRiskRequest, CriticalRequest, PathsRequest
from vfco_daemon.core.queries import redundancy
from vfco_daemon.core.queries.stopping import UnwantedError, run_until

SEEDS = range(40)


def test_the_paths_and_the_cut_prove_the_count():
    for case in map(Case, SEEDS):
        u, v = case.rng.sample(case.nodes, 2)
        is_to_terminals = u not in case.terminals and case.seed % 2
        ends = set(case.terminals) if is_to_terminals else {v}
        reply = case.ask("paths", u=u, limit=0, **({} if is_to_terminals else {"v": v}))
        paths, cut = reply["paths"], items_of(reply["cut"])
        assert len(paths) == len(cut) == reply["count"], case.seed
        shared = {u} | (ends if len(ends) == 1 else set())
        own = [node for path in paths for node in path if node not in shared]
        assert len(own) == len(set(own)), case.seed
        assert paths.count([u, v]) <= [*case.around(u, case.failed)].count(v), case.seed
        for path in paths:
            assert (path[0], path[-1] in ends) == (u, True), case.seed
            assert all(b in case.around(a, case.failed) for a, b in pairwise(path)), case.seed
            assert case.failed.isdisjoint(path), case.seed
            assert case.servers.isdisjoint(path[1:-1]), case.seed
        assert cut.isdisjoint(shared), case.seed
        assert u in case.failed or ends.isdisjoint(case.reach(u, case.failed | cut)), case.seed
        for link in reply["cut"]["links"]:
            assert set(reply["link_ends"][link]) == set(case.links[link]), case.seed


def at_risk(case, failed):
    fallible = set(case.items) - (set(case.terminals) if len(case.terminals) == 1 else set())
    return set().union(*(case.cut_off(failed | {item}) for item in fallible)) - case.cut_off(failed)


def test_a_node_is_at_risk_if_one_failure_cuts_it_off():
    for case in map(Case, SEEDS):
        reply, now = case.ask("at_risk"), at_risk(case, case.failed)
        newly = now - at_risk(case, set())
        assert (set(reply["at_risk"]), set(reply["newly_at_risk"])) == (now, newly), case.seed
        brief = case.ask("at_risk", limit=0)
        assert brief["at_risk"] == brief["newly_at_risk"] == []
        assert (brief["at_risk_count"], brief["newly_at_risk_count"]) == (len(now), len(newly))


@pytest.mark.parametrize("depth", [1, 2])
def test_critical_is_what_each_item_or_pair_would_cut_off(depth):
    for seed in SEEDS:
        case = Case(seed, with_terminals=seed % 4, most_nodes=7)
        kinds = case.rng.sample(["node", "link", "group"], case.rng.randint(1, 3))
        of_kind = {"node": case.nodes, "link": case.links, "group": GROUPS}
        before = case.cut_off(case.failed)

        def victims(*names, case=case, before=before):
            failed = case.failed.union(*(case.groups.get(name, {name}) for name in names))
            return case.cut_off(failed) - before

        expected = {
            frozenset(names): victims(*names)
            for names in combinations([name for kind in kinds for name in of_kind[kind]], depth)
            if victims(*names).difference(*(map(victims, names) if depth == 2 else ()))
        }
        reply = case.ask("critical", kinds=kinds, depth=depth)
        counts = [each["newly_cut_off_count"] for each in reply["critical"]]
        assert counts == sorted(map(len, expected.values()), reverse=True), seed
        assert reply["critical_count"] == len(expected), seed
        for each in reply["critical"]:
            names = items_of(each) | set(each["groups"])
            lost = expected.pop(frozenset(names))
            assert each["newly_cut_off_count"] == len(lost), seed
            assert len(lost.intersection(each["newly_cut_off"])) == min(5, len(lost)), seed
            assert each["node"] == (each["nodes"][0] if depth == 1 and each["nodes"] else None)


def test_where_what_ifs_are_slow_only_the_worst_entries_have_victims(monkeypatch):
    monkeypatch.setattr(redundancy, "_MICROSECONDS_FOR_VICTIMS", 0)
    first, *others = Driver(campus()).ask(op="critical")["critical"]
    assert first["newly_cut_off"]
    assert {len(each["newly_cut_off"]) for each in others} == {0}


@pytest.mark.parametrize(
    ("fields", "code", "why"),
    [
        ({"op": "at_risk"}, "bad_request", "terminals"),
        ({"op": "paths", "u": "a"}, "bad_request", "terminals"),
        ({"op": "paths", "u": "a", "v": "a"}, "bad_request", "both ends"),
        ({"op": "paths", "v": "a"}, "bad_request", "`u`"),
        ({"op": "paths", "u": "a", "v": "z"}, "unknown_node", "'z'"),
        ({"op": "why"}, "bad_request", "`node`"),
        ({"op": "why", "node": "z"}, "unknown_node", "'z'"),
        ({"op": "repairs", "assume_down": ["z"]}, "unknown_node", "'z'"),
        ({"op": "critical", "kinds": []}, "bad_request", "kinds"),
        ({"op": "critical", "kinds": ["duct"]}, "bad_request", "duct"),
        ({"op": "critical", "depth": 3}, "bad_request", "depth"),
        ({"op": "critical", "depth": True}, "bad_request", "depth"),
    ],
)
def test_a_question_without_meaning_is_refused(fields, code, why):
    error = Driver(build([("a", "b")])).ask(**fields)["error"]
    assert error["code"] == code
    assert why in error["message"]


def test_too_many_pairs_to_list_are_refused():
    log = Driver(build([(i, (i + 1) % 2_000) for i in range(2_000)], [0]))
    assert log.ask(op="critical", depth=2, limit=2_000_000)["error"]["code"] == "too_large"
    assert log.ask(op="critical", depth=2, limit=1)["critical"][0]["nodes"] == ["1", "1999"]


@pytest.mark.parametrize(
    "question", [PathsRequest(u="far"), AtRiskRequest(), CriticalRequest(depth=2)]
)
def test_the_work_ends_when_its_caller_has_left(question):
    with pytest.raises(UnwantedError):
        run_until(lambda: True, Driver(campus()).monitor.prepare(question, START))
