"""`vfco audit`, against the carrier's own exports and on files with awkward names."""

import contextlib
import csv
import io
import json
from collections import Counter
from itertools import pairwise

import pytest

from tests.carrier import Truth
from tests.cli.running import BACKBONE, assert_refused, vfco, vfco_process
from tests.cli.test_docs import Reader
from vfco_daemon.cli.demo.carrier import Carrier


def test_the_page_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with contextlib.closing(Reader(tmp_path)) as reader:
        reader.follow("audit.md")


def test_the_carriers_findings_are_true_and_each_metro_ring_is_one(tmp_path):
    carrier = Carrier(rings=2)
    config, _, cables = carrier.write(tmp_path)
    truth = Truth(carrier)
    report = vfco("audit", cables, "--config", config, "--json").json
    panel = [link for link, ends in truth.links.items() if {"fra-p1", "fra-p2"} & dict(ends).keys()]
    ducts = truth.ducts | {"dc-odf": [i for i in panel if "dc-border" in str(truth.links[i])]}
    doubles = report["double"]["findings"]
    for finding in report["single"]["findings"][:10] + doubles[::3]:
        links = {link["id"] for link in finding["links"]}
        lost = truth.cut_off(finding["nodes"], links.union(*map(ducts.get, finding["groups"])))
        assert finding["newly_cut_off_count"] == len(lost)
        assert len(lost.intersection(finding["newly_cut_off"])) == min(10, len(lost))
        sites = Counter(carrier.devices[name]["Site"] for name in lost)
        assert {share["value"]: share["count"] for share in finding["newly_cut_off_by"]} == sites

    rings = {}
    for name in truth.having("Metro"):
        rings.setdefault(carrier.devices[name]["Site"], []).append(name)
    found = [sorted(each["ring"][1:-1]) for each in doubles]
    assert [found.count(ring) for ring in rings.values()] == [1] * 16
    assert sum(each["num_failures"] for each in doubles) == report["double"]["num_failures"]


def test_options_narrow_and_widen_the_report():
    merged = vfco("audit", BACKBONE, "--json").json["double"]
    every = vfco("audit", BACKBONE, "--json", "--every-pair").json["double"]
    assert len(every["findings"]) == merged["num_failures"] > len(merged["findings"])
    links = vfco("audit", BACKBONE, "--json", "--kinds", "link", "--depth", "1").json
    assert links["double"] is None
    assert {(len(f["nodes"]), len(f["links"])) for f in links["single"]["findings"]} == {(0, 1)}
    assert "leaves out" in vfco("audit", BACKBONE, "--csv", "--limit", "1").err


def test_names_stay_text_on_a_terminal_and_in_a_spreadsheet(tmp_path):
    names = ["=cmd()", "007", "a;=1+1", "\x1b[31m", "Zürich", "@x"]
    file = tmp_path / "path.json"
    nodes = [{"id": name, "site": name} for name in names]
    links = [{"source": u, "target": v} for u, v in pairwise(names)]
    file.write_text(json.dumps({"nodes": nodes, "links": links}))
    words = "audit", file, "--terminals", "@x"
    assert "\\x1b[31m" in (text := vfco(*words).out) and "\x1b" not in text
    table = vfco_process(*words, "--csv", PYTHONIOENCODING="utf-8").out
    assert table.startswith("\ufeffdepth,") and "node =cmd()" not in table and "node 007" in table
    for delimiter in ",;":
        cells = {
            cell for row in csv.reader(io.StringIO(table), delimiter=delimiter) for cell in row
        }
        assert not [cell for cell in cells if cell in names or cell.startswith((*"=+-@",))]


def test_a_network_with_no_weakness_and_a_stray_node(tmp_path):
    file = tmp_path / "mesh.edges"
    file.write_text("".join(f"{u} {v}\n" for u in "abc" for v in "xyz") + "p q\n")
    out = vfco("audit", file, "--terminals", "a,b,c").out
    assert "2 nodes cut off with nothing failed" in out
    assert out.count("points of failure: none") == 2


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (["--by", "rack"], "no attribute 'rack'"),
        (["--kinds", "nodes"], "did you mean node?"),
        (["--limit", "-1"], "whole number"),
        (["--json", "--csv"], "not allowed with"),
    ],
)
def test_bad_options_are_refused(words, phrase):
    assert_refused(vfco("audit", BACKBONE, *words), phrase)


def test_too_many_pairs_are_refused_with_a_way_out(tmp_path):
    file = tmp_path / "ring.edges"
    file.write_text("".join(f"{i} {(i + 1) % 20_000}\n" for i in range(20_000)))
    assert_refused(vfco("audit", file), "name terminals", "--depth 1")
    assert vfco("audit", file, "--terminals", "0", "--json").json["double"]["num_findings"] == 1


def test_too_many_groups_are_refused_with_the_flag_that_leaves_them_out(tmp_path):
    rows = (f"n{i},n{(i + 1) % 6_000},g{i // 2}\n" for i in range(6_000))
    file = tmp_path / "ring.csv"
    file.write_text("source,target,groups\n" + "".join(rows))
    assert_refused(vfco("audit", file, "--terminals", "n0"), "--kinds node,link")
    assert vfco("audit", file, "--terminals", "n0", "--kinds", "node,link").status == 0
