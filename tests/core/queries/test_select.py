"""`select` in a question means the same as naming all that it picks."""

import pytest

from tests.core.driving import Driver, build
from vfco_daemon.core.limits import DEFAULT_LIMITS


def fabric():
    spines = {"s1": {"role": "Spine"}, "s2": {"role": "spine"}}
    edges = [("gw", "s1", {"id": "1", "carrier": "Acme"}), ("gw", "s2", {"id": "2"})]
    return Driver(build([*edges, ("s1", "leaf"), ("s2", "leaf")], ["gw"], spines))


@pytest.mark.parametrize(
    ("selected", "named"),
    [
        ({"op": "cut", "select": ["Role=spine"]}, {"nodes": ["s1", "s2"]}),
        ({"op": "cut", "select": ["name=*1"], "nodes": ["s2"]}, {"nodes": ["s1", "s2"]}),
        ({"op": "cut", "select": ["carrier=acme", "s2"]}, {"links": ["1"], "nodes": ["s2"]}),
        ({"op": "plan", "select": ["role=sp*"], "nodes": ["s2"]}, {"nodes": ["s2", "s1"]}),
    ],
)
def test_it_stands_for_names(selected, named):
    reply = fabric().ask(**selected)
    assert reply == fabric().ask(op=selected["op"], **named)
    assert reply["safe"] is (selected["op"] == "plan")


@pytest.mark.parametrize(
    ("op", "selector"), [("cut", "role=spnie"), ("cut", "rol=spine"), ("plan", "carrier=acme")]
)
def test_one_that_picks_nothing_is_never_safe(op, selector):
    error = fabric().ask(op=op, nodes=["s1"], select=["s1", selector])["error"]
    assert (error["code"], "picks nothing" in error["message"]) == ("unknown_node", True)


def test_a_plan_cannot_select_its_way_past_the_limit():
    star = Driver(build([("hub", f"n{n}") for n in range(DEFAULT_LIMITS.max_plan_nodes)]))
    assert star.ask(op="plan", select=["name=*"])["error"]["code"] == "too_large"
