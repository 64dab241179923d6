"""Events name things as monitors spell them. The simulation has the rules in every order."""

import pytest

from tests.core.driving import START, Driver, build
from vfco_daemon.core.failures.unknown import UnknownNames
from vfco_daemon.core.messages import Clear, Event, encode


def driver(**options):
    edges = [
        ("gw", "sw1", {"id": "up", "source_port": "Te0/1", "target_port": "GigabitEthernet0/2"}),
        ("gw", "r1.lon"),
        ("gw", "r1.par"),
    ]
    return Driver(build(edges, ["gw"]), **options)


@pytest.mark.parametrize("name", ["SW1", "sw1:9100", "sw1.lab.example", "SW1.lab.example.:9100"])
def test_a_loose_failure_counts_and_a_question_gets_a_suggestion(name):
    site = driver()
    site.send(down=[name])
    assert (site.down(), site.state().as_of.unknown) == (["sw1"], 0)
    assert site.monitor.unknown_names(Event(down=[name])) == []
    error = site.ask(op="cut", nodes=[name])["error"]
    assert (error["code"], "did you mean 'sw1'" in error["message"]) == ("unknown_node", True)
    site.send(1, up=[name])
    assert site.down() == []


def test_a_loose_recovery_ends_no_other_spelling_and_an_exact_one_ends_all():
    site = driver()
    site.send(down=["sw1", "SW1"])
    for at, name in enumerate(["sw1.lab.example", "SW1"], 1):
        site.send(at, up=[name])
        assert site.down() == ["sw1"]
    site.send(3, down=["sw1:9100"])
    site.send(4, up=["sw1"])
    assert site.down() == []


def test_a_loose_recovery_ends_no_suspect_under_another_spelling():
    site = driver()
    site.append(b'{"down": "sw1"}')
    site.send(1, up=["sw1.lab.example"])
    assert [each.name for each in site.state(1).suspects] == ["sw1"]


def test_a_name_that_several_nodes_fit_stays_unknown():
    site = driver()
    site.send(down=["r1", "R1.LON:9100"])
    assert (site.down(), site.state().unknown) == (["r1.lon"], ["r1"])


def test_links_are_found_loosely_and_by_abbreviation():
    site = driver()
    site.send(links_down=["sw1:Gi0/2"])
    site.send(1, links_up=["SW1.example.net:Gi0/2"])
    assert site.state().links_down == ["up"]
    site.send(2, links_up=["sw1:GigabitEthernet0/2"])
    assert site.state().links_down == []
    site.send(3, links_down=["GW:TenGigE0/1", ["GW", "r1.lon:9100"]])
    assert site.state().links_down == ["up", ("gw", "r1.lon")]


def test_an_ignored_name_is_not_taken_for_a_node_and_nor_are_its_ports():
    site = driver(unknown=UnknownNames(["*.lab.example"]))
    site.send(down=["sw1.lab.example"], links_down=["sw1.lab.example:Gi0/2"])
    state = site.state()
    assert (state.down, state.links_down, state.as_of.unknown) == ([], [], 0)


def test_clearing_by_a_loose_name_speaks_only_for_sources_that_use_it():
    site = driver()
    site.send(down=["sw1:9100"], source="prometheus")
    site.send(down=["sw1"], source="icmp")
    (event,) = site.monitor.clearing_events(Clear(["sw1:9100"]), START)
    assert event.source == "prometheus"
    for event in site.monitor.clearing_events(Clear(["sw1"]), START):
        site.append(encode(event))
    assert site.down() == []


@pytest.mark.parametrize("name", ["SW1.LAB.EXAMPLE", "sw1.lab.example.", "sw1.lab.example:9100"])
def test_an_ignored_name_is_ignored_in_its_loose_spellings(name):
    site = driver(unknown=UnknownNames(["*.lab.example"]))
    site.send(down=[name])
    assert (site.down(), site.state().as_of.unknown) == ([], 0)


@pytest.mark.parametrize("op", ["cut", "plan"])
def test_a_failure_in_another_domain_makes_nothing_safe(op):
    site = Driver(build([("gw", "leaf1.dc1"), ("leaf1.dc1", "srv")], ["gw"]))

    def is_safe():
        return site.ask(op=op, nodes=["leaf1.dc1"])["safe"]

    site.send(down=["leaf1.dc2"], source="other")
    assert (site.down(), is_safe()) == (["leaf1.dc1"], False)
    for name in ("leaf1.dc1", "leaf1", "LEAF1.dc1.example.net:9100"):
        for source in ("other", "icmp"):
            site.send(down=[name], source=source)
            assert is_safe()
            site.send(set=["leaf1.dc2"] * (source == "other"), source=source)
            assert not is_safe()


def test_a_reload_reports_a_name_that_has_passed_to_another_node():
    def network(holder):
        return build([("gw", "a"), ("gw", "b")], ["gw"], {holder: {"label": "10.0.0.1"}})

    site = Driver(network("a"))
    site.send(down=["10.0.0.1"])
    describe = site.monitor.prepare_reload(START)
    assert describe(network("a"), True).lost_failures == []
    assert describe(network("b"), True).lost_failures == ["10.0.0.1"]
