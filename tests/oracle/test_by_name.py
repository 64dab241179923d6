"""The view's methods on redundancy and incidents. The answers have tests of their own."""

import pytest

from vfco_daemon import Oracle, Paths, Topology
from vfco_daemon.errors import ArgumentError, UnknownNameError


@pytest.fixture(params=[True, False], ids=["transit", "non-transit"])
def view(request):
    """A ring through two gateways, with a spur `b`-`edge`-`far` whose first hop is doubled."""
    edges = [("gw1", "a"), ("a", "b"), ("b", "gw2"), ("gw1", "gw2"), ("edge", "far")]
    edges += [("b", "edge", {"id": name, "groups": ["duct"]}) for name in ("x", "y")]
    topology = Topology.from_edges(edges, {"far": {"transit": request.param}})
    return Oracle.build(topology, terminals=["gw1", "gw2"]).fail()


def test_paths_and_margins(view):
    found = view.paths("b")
    assert isinstance(found, Paths)
    assert (found.count, found.paths) == (2, [["b", "gw2"], ["b", "a", "gw1"]])
    assert view.paths("b", "edge").cut_links == ["x", "y"]
    margins = dict(zip(view.topology.names, view.margins().tolist(), strict=True))
    assert margins == {"gw1": 3, "gw2": 3, "a": 2, "b": 2, "edge": 1, "far": 1}
    assert sorted(view.fail(["gw1"]).at_risk()) == ["a", "b", "edge", "far"]


def test_the_worst_failures_can_be_tried(view):
    singles = view.worst_failures(["node", "link", "group"])
    assert [(*each.nodes, *each.links, *each.groups) for each in singles][:2] == [("b",), ("duct",)]
    pairs = view.worst_failures(["link"], depth=2)
    assert ["x", "y"] in [each.links for each in pairs]
    for each in singles + pairs:
        impact = view.what_if(each.nodes, each.links, each.groups)
        assert impact.newly_cut_off() == each.newly_cut_off
        assert impact.num_newly_cut_off == each.newly_cut_off_count


def test_why_and_repairs(view):
    broken = view.fail(["edge"], groups=["duct"])
    assert sorted(broken.unreachable()) == ["edge", "far"]
    why = broken.why("far")
    assert (why.status, why.repairs.nodes, why.likely_repairs) == ("cut_off", ["edge"], ([], ["x"]))
    assert broken.recover(*why.repairs).why("far").status == "ok"
    assert broken.repairs() == [("link", "x", 2), ("link", "y", 2)]
    assert broken.repairs(["duct"], limit=1) == [("group", "duct", 2)]


def test_repairs_takes_groups_as_fail_does():
    edges = [("a", "b", {"groups": ["7"]}), ("a", "c", {"groups": ["x"]})]
    view = Oracle.build(Topology.from_edges(edges), terminals=["a"]).fail(groups=[7, "x"])
    assert view.repairs([7, "x", "7"])[:2] == [("group", "7", 1), ("group", "x", 1)]
    for lone in ("x", 7, None):
        with pytest.raises(ArgumentError, match="groups must be a list"):
            view.repairs(lone)
    with pytest.raises(UnknownNameError, match="unknown group 'y'"):
        view.repairs(["x", "y"])


@pytest.mark.parametrize(
    "mistake", [{"kinds": "node"}, {"kinds": []}, {"depth": 3}, {"limit": -1}, {"limit": 1.5}]
)
def test_worst_failures_names_a_bad_argument(view, mistake):
    with pytest.raises(ArgumentError, match=f"^{next(iter(mistake))} must be"):
        view.worst_failures(**mistake)
