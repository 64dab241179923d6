"""One node's attributes."""

import pytest

from vfco_daemon import Topology


def test_each_node_has_its_own_row(tmp_path):
    (tmp_path / "links.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "devices.csv").write_text("Name,Site,Role\nc,007,Core\na,Paris,\nb,Paris,Edge\n")
    topology = Topology.load(tmp_path / "links.csv", devices=tmp_path / "devices.csv")
    for each in (topology, Topology.from_arrays(topology.to_arrays())):
        a, b, c = (each.node_attributes(each.index(name)) for name in "abc")
        assert (a["Site"], b["Site"], c["Site"]) == (["Paris"], ["Paris"], ["007"])
        assert ("Role" in a, b["Role"], c["Role"]) == (False, ["Edge"], ["Core"])


def test_without_any_and_past_the_end():
    topology = Topology.from_edges([("a", "b")])
    assert topology.node_attributes(0) == {}
    with pytest.raises(IndexError):
        topology.node_attributes(2)
