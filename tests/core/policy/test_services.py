"""Services and rules, through a monitor."""

import json
import random
from itertools import combinations

import pytest

from tests.core.drains.checker import Down
from tests.core.drains.worlds import link_names, names, random_site, some
from tests.core.driving import START, Driver, build
from vfco_daemon import Oracle, Topology
from vfco_daemon.config.policy import parse_rules, parse_services
from vfco_daemon.core.drain import Grant, Wanted
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.policy.judging import Judge
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.errors import ArgumentError, ConfigError, LimitError

CABLES = """a,b,id,Tags
gw,s1,,\ngw,s2,,\ngw,s3,,\ngw,s4,,
s1,leaf,up1,\ns2,leaf,up2,\ns3,leaf,up3,\ns4,leaf,up4,
leaf,tor,trunk,\ntor,web,,
noc,gw,m0,oob\nnoc,leaf,m1,oob\nnoc,tor,m2,oob
"""
DEVICES = """name,Role,Pod
gw,gateway,\ns1,spine,1\ns2,spine,1\ns3,spine,1\ns4,spine,1\nleaf,leaf,1\ntor,leaf,1\nweb,server,1
noc,noc,
"""
SERVICES = """{default: {without: [Tags=oob], nodes: [Role=server]},
  management: {terminals: [noc], only: [Tags=oob], nodes: [Role=leaf]}}"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "cables.csv").write_text(CABLES)
    (tmp_path / "devices.csv").write_text(DEVICES)

    def make(services="{}", rules="{}"):
        topology = Topology.load(
            tmp_path / "cables.csv", columns="a,b", devices=tmp_path / "devices.csv"
        )
        oracle = Oracle.build(topology, terminals=["gw"])
        return Driver(oracle, policy=Policy(oracle, parse_services(services), parse_rules(rules)))

    return make


def drain(driver, *nodes, force=False, **more):
    decision = driver.monitor.prepare_admission(Wanted(nodes=nodes, **more), START)()
    if force or not decision.reasons:
        grant = Grant(id="-".join(nodes), claim=decision.claim, since=START, owner="ann")
        driver.monitor.set_drains([*driver.monitor.drains.grants, grant])
    return decision


def test_the_management_network_is_no_detour(site):
    plain, driver = site(), site(SERVICES)
    assert plain.ask(op="cut", links=["trunk"])["safe"]
    assert "reasons" not in plain.ask(op="cut", links=["trunk"])
    (reason,) = driver.ask(op="cut", links=["trunk"])["reasons"]
    assert reason == {"kind": "cut_off", "message": "it would cut off web", "service": "default"}
    assert driver.ask(op="cut", links=["trunk"], service="management")["reasons"] == []
    assert [r["service"] for r in driver.ask(op="cut", links=["m2"])["reasons"]] == ["management"]
    for each in (plain, driver):
        assert "unknown service 'oob'" in each.ask(op="cut_off", service="oob")["error"]["message"]


def test_a_link_outside_a_service_is_neither_cause_nor_repair(site):
    driver = site(SERVICES)
    driver.monitor.start_notices(START)
    driver.send(links_down=["trunk", "m2"])
    assert driver.ask(op="why", node="web")["repairs"]["links"] == ["trunk"]
    assert driver.ask(op="why", node="tor", service="management")["repairs"]["links"] == ["m2"]
    assert driver.ask(op="cut_off")["cut_off"] == ["web"]
    for service, link, lost in (("default", "trunk", "web"), ("management", "m2", "tor")):
        state = driver.monitor.prepare_state(START, service=service)()
        (outage,) = state.outages
        assert [cause.name for cause in outage.causes] == state.links_down == [link]
        assert outage.unreachable == state.cut_off == [lost]
        assert [each.cut_off_count for each in state.services] == [1, 1]

    def notices(at):
        assert driver.monitor.poll_notice(START + at) is None
        return {
            n.service: n.summary
            for n in iter(lambda: driver.monitor.poll_notice(START + at + 2), None)
        }

    assert notices(0) == {
        "default": "web is cut off by the link leaf to tor",
        "management": "management: tor is cut off by the link noc to tor",
    }
    driver.monitor.swap(site().monitor.oracle)
    assert notices(10) == {}
    driver.send(20, links_up=["m2"])
    assert notices(20) == {
        "management": "management: tor is back, as the link noc to tor recovered"
    }


@pytest.mark.parametrize("seed", range(30))
def test_each_service_follows_the_failures(tmp_path, seed):
    rng = random.Random(seed)
    world, monitor = random_site(rng, tmp_path)
    driver = Driver()
    driver.monitor = monitor
    for at in range(8):
        down = Down(some(rng, world.n, 0, 1, 2), some(rng, len(world.links), 0, 1, 3))
        driver.send(at, set=names(down.nodes), links_set=link_names(down.links))
        if at % 2:
            monitor.has_slow_update(START + at)
            update = monitor.prepare_update()
            monitor.adopt_update(update, update())
        for name, service in world.services.items():
            lost = world.state(name, down).cut_off() & (service.nodes or set(range(world.n)))
            state = monitor.prepare_state(START + at, service=name)()
            assert set(driver.ask(at, op="cut_off", service=name)["cut_off"]) == set(names(lost))
            assert set(state.cut_off) == set(names(lost))
            assert set(state.links_down) == set(link_names(down.links - service.without))


def test_plans_and_drains_obey_max_down(site):
    driver = site(rules="{spines: {select: [Role=spine], per: Pod, max_down: 2}}")
    plan = {"op": "plan", "select": ["Role=spine"], "batch_size": 4}
    assert driver.ask(**plan)["waves"] == [["s1", "s2"], ["s3", "s4"]]
    assert not drain(driver, "s1").reasons
    reply = driver.ask(**plan)
    assert reply["waves"] == [["s2"], ["s3"], ["s4"]]
    assert (
        reply["unsafe"][0]["reasons"][0]["message"] == "s1: already held by the drain 's1' of 'ann'"
    )
    refusal = drain(driver, "s2", "s3")
    assert refusal.retry
    assert refusal.reasons[0].message == (
        "the rule 'spines' allows 2 down in Pod=1, and there would be 3: s1, s2 and s3,"
        " together with the drain 's1' of 'ann'"
    )
    assert not drain(driver, "s2", "s3", "s4").retry
    driver.send(down=["s1", "s2", "s3"])
    assert [r.rule for r in driver.monitor.prepare_drain_risks(START)()["s1"]] == ["spines"]


def test_a_suspect_counts_for_a_drain():
    driver = Driver(build([("gw", "a"), ("gw", "b"), ("a", "c"), ("b", "c")], ["gw"]))
    driver.append(json.dumps({"down": ["a"], "ts": "yesterday"}).encode())
    assert driver.state().suspects_count == 1
    assert [reason.kind for reason in drain(driver, "b").reasons] == ["cut_off"]


def test_a_drained_node_must_not_come_back_cut_off():
    driver = Driver(build([("gw", "a"), ("a", "c")], ["gw"]))
    assert not drain(driver, "c").reasons
    driver.send(down=["c"], links_down=[["a", "c"]])
    assert [list(each.values()) for each in driver.monitor.planned(START)] == [["c"], ["c"]]
    assert drain(driver, "a").reasons[0].message == "it would cut off c"
    assert not drain(driver, "a", accept=("c",)).reasons


def test_trouble_elsewhere_blocks_nobody_among_many_drains():
    """Thirty leaves are drained beside a spine, and two drains in a far town are at risk."""
    edges = [
        (s, other) for s in ("s1", "s2", "s3") for other in ["gw", *(f"l{i}" for i in range(40))]
    ]
    edges += [(x, end) for x in "xyz" for end in ("gw", "town")] + [("z", "lost")]
    oracle = build(edges, ["gw"])
    rules = parse_rules("{two: {select: ['name=l*', town], min_paths: 2}}")
    driver = Driver(oracle, policy=Policy(oracle, rules=rules))
    for node in ["x", *(f"l{i}" for i in range(30))]:
        assert not drain(driver, node).reasons
    drain(driver, "y", force=True)
    driver.send(down=["z"])
    assert set(driver.monitor.prepare_drain_risks(START)()) == {"x", "y"}
    assert not drain(driver, "s1").reasons
    assert [(r.rule, r.drains) for r in drain(driver, "s2").reasons] == [("two", ("s1",))]


def test_limits_on_drains():
    oracle = build([("gw", name) for name in "abcd"], ["gw"])
    driver = Driver(oracle, limits=Limits(max_drains=1, max_drain_items=2))
    with pytest.raises(ArgumentError, match="at least one"):
        drain(driver)
    with pytest.raises(LimitError, match="3 nodes and links"):
        drain(driver, "a", "b", "c")
    assert not drain(driver, "a").reasons
    with pytest.raises(LimitError, match="limit"):
        drain(driver, "b")
    assert not driver.monitor.prepare_admission(Wanted(nodes=("a",)), START, ignoring="a")().reasons


@pytest.mark.parametrize(
    ("services", "rules", "message"),
    [
        ("{a: {only: [Tags=obo]}}", "{}", "services.a: .*obo"),
        ("{a: {only: [Tags=oob], without: [noc]}}", "{}", "services.a: it is left with no link"),
        ("{a: {only: []}}", "{}", "the service 'a': only: expected names"),
        ("{a: {terminal: [noc]}}", "{}", "did you mean terminals"),
        ("{default: {terminals: [noc]}}", "{}", "the setting `terminals`"),
        ("{a/b: {terminals: [noc]}}", "{}", "a name has"),
        ("{}", "{r: {select: [Role=spine]}}", "needs `max_down` or `min_paths`"),
        ("{}", "{r: {select: [Role=spine], min_paths: 0}}", "min_paths: expected a whole number"),
        ("{}", "{r: {select: [s1], max_down: 1, service: x}}", "rules.r: unknown service 'x'"),
        ("{}", "{r: {select: [s1], max_down: 1, per: Pods}}", "did you mean 'Pod'"),
        (
            "{}",
            "{r: {select: [s1, gw], max_down: 1, per: Pod}}",
            "no value for 1 node, such as 'gw'",
        ),
    ],
)
def test_a_slip_in_the_settings_is_refused(site, services, rules, message):
    with pytest.raises((ConfigError, ValueError), match=message):
        site(services, rules)


def test_a_long_plan_under_max_down_has_few_waves_and_few_judgements(tmp_path, monkeypatch):
    nodes = [(f"h{pod}-{i}", pod) for pod in range(4) for i in range(200)]
    (tmp_path / "links.edges").write_text("".join(f"gw {name}\n" for name, _ in nodes))
    (tmp_path / "devices.csv").write_text("name,Pod\n" + "".join(f"{n},{p}\n" for n, p in nodes))
    topology = Topology.load(tmp_path / "links.edges", devices=tmp_path / "devices.csv")
    oracle = Oracle.build(topology, terminals=["gw"])
    rules = parse_rules("{pods: {select: ['name=h*'], per: Pod, max_down: 2}}")
    driver, calls, reasons = Driver(oracle, policy=Policy(oracle, rules=rules)), [], Judge.reasons
    monkeypatch.setattr(Judge, "reasons", lambda *args: calls.append(1) or reasons(*args))
    waves = driver.ask(op="plan", select=["name=h*"], batch_size=50)["waves"]
    assert [sorted(name[1] for name in wave) for wave in waves] == [list("00112233")] * 100
    assert len(calls) < 3 * len(nodes)


@pytest.mark.parametrize("seed", range(60))
def test_critical_and_repairs_count_only_the_nodes_of_a_service(tmp_path, seed):
    rng = random.Random(seed)
    nodes = [f"n{v}" for v in range(9)]
    edges = [(v, rng.choice(nodes[:at])) for at, v in enumerate(nodes) if at]
    edges += [tuple(rng.sample(nodes, 2)) for _ in range(3)]
    hosts, own = rng.sample(nodes[1:], 2), set(rng.sample(nodes, 4))
    (file := tmp_path / "links.edges").write_text("".join(f"{u} {v}\n" for u, v in edges))
    oracle = Oracle.build(Topology.load(file, no_transit=hosts), terminals=["n0"])
    nodes = list(oracle.topology.names)
    services = parse_services(f"{{default: {{nodes: [{', '.join(own)}]}}}}")
    driver, down = (
        Driver(oracle, policy=Policy(oracle, services)),
        set(rng.sample(sorted(set(nodes) - {"n0"}), 2)),
    )

    def lost(*failed):
        return own.intersection(oracle.fail(failed).cut_off()) - set(oracle.fail().cut_off())

    for depth in (1, 2):
        reply = driver.ask(op="critical", depth=depth)
        found = {frozenset(e["nodes"]): e["newly_cut_off_count"] for e in reply["critical"]}
        assert found == {
            frozenset(some): len(lost(*some))
            for some in combinations(nodes, depth)
            if lost(*some).difference(*(lost(v) for v in some if depth == 2))
        }
        assert list(found.values()) == sorted(found.values(), reverse=True)

    driver.send(down=sorted(down))
    reply = driver.ask(op="repairs")
    if not reply["behind_count"]:
        counts = {v: len(lost(*down) - lost(*down - {v})) for v in down}
        found = {each["node"]: each["restored_count"] for each in reply["repairs"]}
        assert found == {v: count for v, count in counts.items() if count}


def test_a_node_with_two_values_counts_in_both_sets_and_a_reload_moves_it(tmp_path):
    def oracle(pods, names="abc"):
        (tmp_path / "links.edges").write_text("".join(f"gw {name}\n" for name in names))
        (tmp_path / "devices.csv").write_text(f"name,Pod\n{pods}")
        topology = Topology.load(tmp_path / "links.edges", devices=tmp_path / "devices.csv")
        return Oracle.build(topology, terminals=["gw"])

    first = oracle('a,1\nb,"1,2"\nc,2\n')
    rules = parse_rules("{pods: {select: ['Pod=*'], per: Pod, max_down: 1}}")
    driver = Driver(first, policy=Policy(first, rules=rules))
    assert driver.ask(op="plan", nodes=list("abc"), batch_size=3)["waves"] == [["a", "c"], ["b"]]
    assert not drain(driver, "a").reasons
    assert [driver.ask(op="cut", nodes=[name])["safe"] for name in "bc"] == [False, True]
    driver.monitor.swap(oracle("a,1\nb,2\nc,1\n", "cba"))
    assert [driver.ask(op="cut", nodes=[name])["safe"] for name in "bc"] == [True, False]
    driver.monitor.swap(oracle("b,2\nc,1\n", "bc"))
    assert driver.monitor.lacking(driver.monitor.drains.grants[0]) == ["a"]
    assert not drain(driver, "c").reasons
