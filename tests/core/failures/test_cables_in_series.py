"""A link through a patch panel is down while any of its cables is."""

import random

import pytest

from tests.core.driving import START, Driver
from vfco_daemon import Oracle, Topology
from vfco_daemon.core.messages import Clear, encode

CABLES = """\
ID,Device A,Port A,Device B,Port B
c1,core,eth1,pp1,Front 1
c2,pp1,Rear 1,pp2,Rear 1
c3,pp2,Front 1,leaf,Ethernet1
"""
NAMES = ["c1", "c2", "c3", "core:eth1", "leaf:Et1", ["core", "leaf"]]


@pytest.fixture(scope="module")
def oracle(tmp_path_factory):
    file = tmp_path_factory.mktemp("panels") / "cables.csv"
    file.write_text(CABLES)
    return Oracle.build(Topology.load(file, pass_through="name=pp*"), terminals=["core"])


def test_the_repair_of_one_cable_leaves_the_others_cut(oracle):
    rng, driver, cut = random.Random(3), Driver(oracle), set()
    for at in range(200):
        cable, is_down = rng.choice(NAMES[:3]), rng.random() < 0.35
        driver.send(at, **{"links_down" if is_down else "links_up": [cable]})
        cut = cut | {cable} if is_down else cut - {cable}
        assert driver.state(at).cut_off == (["leaf"] if cut else [])


@pytest.mark.parametrize("name", NAMES[3:])
def test_a_recovery_of_the_whole_link_ends_them_all(oracle, name):
    driver = Driver(oracle)
    driver.send(links_down=NAMES[:3])
    driver.send(1, links_up=[name])
    assert driver.state(1).links_down == []


@pytest.mark.parametrize("cleared", NAMES)
def test_clearing_by_any_name_ends_them_all(oracle, cleared):
    driver = Driver(oracle)
    for at, name in enumerate(NAMES):
        driver.send(at, links_down=[name], source=f"only-{at}")
        driver.send(at, links_down=[name], source="all")
    driver.append(b'{"links_down": "c3", "source": "typo"}', 6)
    item = tuple(cleared) if isinstance(cleared, list) else cleared
    for event in driver.monitor.clearing_events(Clear(links=[item]), START + 7):
        driver.append(encode(event), 7)
    assert (driver.state(7).failures, driver.state(7).suspects) == ([], [])


def test_one_cable_does_not_speak_for_a_port_whatever_other_sources_have_named(oracle):
    for others in ([], ["c2"]):
        driver = Driver(oracle)
        driver.send(links_up=others, source="other")
        driver.send(links_down=["core:eth1"])
        assert driver.state().links_down == ["c1"]
        driver.send(1, links_up=["c1"])
        assert driver.state(1).links_down == ["c1"]
        driver.send(2, links_up=["leaf:Et1"])
        assert driver.state(2).links_down == []


def test_a_trunk_is_a_cable_of_each_link_through_it(tmp_path):
    rows = ["ID,Device A,Port A,Device B,Port B"]
    for n in (1, 2):
        rows += [f"near{n},core,eth{n},pp1,Front {n}", f"trunk,pp1,Rear {n},pp2,Rear {n}"]
        rows += [f"Köln{n},pp2,Front {n},leaf{n},eth0"]
    (tmp_path / "cables.csv").write_text("\n".join(rows), "utf-8")
    topology = Topology.load(tmp_path / "cables.csv", pass_through="name=pp*")
    driver = Driver(Oracle.build(topology, terminals=["core"]))
    for at, (event, cut_off) in enumerate(
        [
            ({"links_down": ["trunk", "near2"]}, ["leaf1", "leaf2"]),
            ({"links_up": ["near1", "Ko\u0308ln2"]}, ["leaf1", "leaf2"]),
            ({"links_up": ["trunk"]}, ["leaf2"]),
        ]
    ):
        driver.send(at, **event)
        assert driver.state(at).cut_off == cut_off
