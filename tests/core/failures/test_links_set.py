"""`links_set`, beyond what the simulation checks against the model."""

import json
from dataclasses import replace

import pytest

from tests.core.driving import Driver
from vfco_daemon.core.failures.missed import Missed
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import Event


def test_it_replaces_its_sources_links_and_nothing_else():
    driver = Driver()
    driver.send(down=["far"], links_down=["a1", ["a", "b"]], source="lldp")
    driver.send(links_down=["a2"], source="other")
    assert driver.send(1, links_set=["b1"], source="lldp") is None
    assert (driver.down(), driver.state().links_down) == (["far"], ["a2", "b1"])
    driver.send(2, set=[], source="lldp")
    assert (driver.down(), driver.state().links_down) == ([], ["a2", "b1"])


@pytest.mark.parametrize("field", ["links_down", "links_up"])
def test_beside_other_links_it_is_malformed_and_its_links_are_suspects(field):
    driver = Driver()
    report = driver.send(links_set=[["a", "edge"]], **{field: []})
    assert "`links_set` cannot stand beside" in report.rejected
    assert [each.name for each in driver.state().suspects] == [("a", "edge")]
    driver.send(1, links_set=[])
    assert driver.state(1).suspects == []


def test_it_frees_the_entries_of_recovered_links():
    driver = Driver(limits=replace(Limits(), max_entries=4))
    for number in range(20):
        driver.send(number, links_set=[f"link-{number}", f"link-{number + 1}"])
    state = driver.state(20)
    assert (state.unknown, state.stale_reasons) == (["link-19", "link-20"], [])


@pytest.mark.parametrize("partition", [0, 1])
@pytest.mark.parametrize("order", [("set", "links_set"), ("links_set", "set")])
def test_a_source_that_lists_its_links_is_trusted_again_after_both_lists(partition, order):
    driver = Driver()
    driver.send(0, links_set=[], source="lldp")
    driver.send(1, doubt="it was cut short", source="lldp")
    for at, field in enumerate(order, 2):
        assert driver.state(at).as_of.stale
        driver.send(at, partition, source="lldp", **{field: []})
    assert not driver.state(4).as_of.stale


def test_one_that_could_not_be_stored_is_remembered_until_the_next():
    missed = Missed()
    missed.add(Event(links_set=["a1"], source="lldp"))
    assert [json.loads(value)["links_down"] for _, value in missed] == [["a1"]]
    missed.hear(Event(set=[], source="lldp"))
    assert missed
    missed.hear(Event(links_set=[], source="lldp"))
    assert not missed
