import re

from tests.shared_data import ROOT
from vfco_daemon.topology import FORMATS

PAGE = (ROOT / "docs" / "topology-files.md").read_text(encoding="utf-8")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_cable_lists(load, tmp_path, monkeypatch):
    plain, cables = examples("csv")
    assert list(load(plain).names) == ["paris", "lyon", "nice"]
    assert len(load(cables, "cables.csv").warnings) == 2
    monkeypatch.chdir(tmp_path)
    exec(examples("python")[0], {})


def test_our_form_and_attributes(load):
    for language, groups in [
        ("yaml", {"rack-1", "north-duct", "south-duct"}),
        ("dot", {"rack1", "north-duct"}),
    ]:
        topology = load(examples(language)[0])
        assert (set(topology.groups), topology.terminals) == (groups, ("gw",))
        assert topology.names.take(topology.non_transit) == ["server"]
        assert topology.warnings == ()


def test_the_names_of_the_columns_of_nodes(load):
    for header in re.search(r"\| Nodes \| (`.*) \|", PAGE)[1].replace("`", "").split("; "):
        assert list(load(f"{header}\nx,y\n").names) == ["x", "y"], header


def test_every_format_is_listed():
    assert all(f"| `{format}` |" in PAGE for format in FORMATS)
