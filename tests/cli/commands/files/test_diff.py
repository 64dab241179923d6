import json
import random
from collections import Counter

import networkx as nx
import pytest

from tests.cli.running import assert_refused, vfco
from tests.daemon.process import RING, DaemonProcess
from vfco_daemon.cli.demo.carrier import Carrier

CHAIN = "root a\na b\nb c\n"


@pytest.fixture
def diff(tmp_path):
    def run(old, new, *words):
        (tmp_path / "old.txt").write_text(old)
        (tmp_path / "new.txt").write_text(new)
        return vfco("diff", tmp_path / "old.txt", tmp_path / "new.txt", *words)

    return run


def margin(links, terminals, node):
    """By a flow on the split graph."""
    if node in terminals:
        return 3
    flows = nx.DiGraph()
    for (u, v), count in Counter(tuple(sorted(link)) for link in links).items():
        flows.add_edges_from([((u, 1), (v, 0)), ((v, 1), (u, 0))], capacity=count)
        flows.add_edges_from([((u, 0), (u, 1)), ((v, 0), (v, 1))], capacity=1)
    flows.add_edges_from(((each, int(len(terminals) > 1)), "sink") for each in terminals)
    return min(3, nx.maximum_flow_value(flows, (node, 1), "sink"))


@pytest.mark.parametrize("seed", range(40))
def test_against_flows(seed, tmp_path):
    rng = random.Random(seed)
    names, terminals = [f"n{number}" for number in range(9)], ["n0", "n1"][: 1 + seed % 2]
    old = [rng.sample(names[:-1], 2) for _ in range(11)]
    new = rng.sample(old, 11 - seed % 3) + [rng.sample(names, 2) for _ in range(2)]
    found = []
    for file, links in (("old.json", old), ("new.json", new)):
        links.append(["n0", "n1"])
        rng.shuffle(links)
        graph = nx.node_link_data(nx.MultiGraph(map(tuple, links)), edges="links")
        (tmp_path / file).write_text(json.dumps(graph))
        found.append({node: margin(links, terminals, node) for link in links for node in link})
    before, after = found
    files = tmp_path / "old.json", tmp_path / "new.json"
    result = vfco("diff", *files, "--terminals", ",".join(terminals), "--json")

    margins = result.json["margins"]
    shown = {
        node: (kind, change["old"], change["new"])
        for kind in ("fallen", "risen", "added", "removed")
        for change in margins[kind]
        for node in change["nodes"]
    }
    expected = {}
    for node in before | after:
        was, now = before.get(node), after.get(node)
        if None in (was, now):
            expected[node] = "added" if was is None else "removed", was, now
        elif was != now:
            expected[node] = "fallen" if now < was else "risen", was, now
    assert shown == expected
    assert result.status == any(kind == "fallen" for kind, *_ in expected.values())
    old_links, new_links = (Counter(map(frozenset, links)) for links in (old, new))
    assert result.json["added_links_count"] == (new_links - old_links).total()
    assert result.json["removed_links_count"] == (old_links - new_links).total()


def test_a_fall_fails_however_short_the_lists(diff):
    result = diff(RING, CHAIN, "--terminals", "root", "--limit", "0")
    assert (result.status, result.out.splitlines()[-1]) == (1, "the margin falls for 3 of 4 nodes")
    result = diff(CHAIN, RING, "--terminals", "root")
    assert result.status == 0
    assert "rises  1 to 2  3 nodes  a, b, c" in result.out


@pytest.mark.parametrize(
    ("old", "new", "concern"),
    [
        (RING + "c d\n", RING, "1 node is removed"),
        (RING, RING + "x y\n", "2 new nodes are cut off"),
    ],
)
def test_nodes_with_one_margin_warn_and_fail_if_strict(diff, old, new, concern):
    lenient, strict = (diff(old, new, "--terminals", "root", *more) for more in ([], ["--strict"]))
    assert (lenient.status, strict.status) == (0, 1)
    assert concern in lenient.err
    assert concern in strict.out


def test_losing_the_second_terminal_fails_though_no_margin_shows_it(diff):
    mesh = RING + "root b\na c\n"
    result = diff(mesh, mesh, "--terminals", "root", "--old-terminals", "root,b")
    assert result.status == 1
    assert "removed 1 terminal: b" in result.out
    assert "only one terminal is left" in result.out
    assert "nothing differs" not in result.out


def test_what_cannot_be_compared_never_passes(diff, tmp_path):
    result = diff(RING, CHAIN)
    assert (result.status, "neither has terminals" in result.err) == (2, True)
    assert "removed 1 link" in result.out
    result = diff(RING, RING, "--old-terminals", "root", "--json")
    assert (result.status, result.json["margins"]) == (2, None)
    assert "the new one has no terminals" in result.json["why_no_margins"]
    assert diff(RING, "x y\n", "--old-terminals", "root", "--terminals", "x").status == 2
    assert_refused(diff(RING, "a b\n", "--terminals", "root"), "new.txt", "root")
    assert_refused(diff(RING, "", "--terminals", "root"), "new.txt")
    assert_refused(vfco("diff", tmp_path / "absent", tmp_path / "new.txt"), "absent")


def test_the_carrier_as_files_and_as_an_index(tmp_path):
    settings, *_ = Carrier().write(tmp_path)
    cables, index, new = (tmp_path / name for name in ("cables.csv", "old.vfco", "new.csv"))
    assert vfco("build", cables, "--config", settings, "--output", index).status == 0
    rows = cables.read_text().splitlines(keepends=True)
    rows.remove(next(row for row in rows if "lon-m2-01," in row and "lon-m2-02," in row))
    new.write_text("".join(rows))
    results = [vfco("diff", old, new, "--config", settings, "--json") for old in (cables, index)]
    assert [result.status for result in results] == [1, 1]
    assert results[0].json == results[1].json
    (fall,) = results[0].json["margins"]["fallen"]
    assert (fall["old"], fall["new"], "lon-m2-02" in fall["nodes"]) == (2, 1, True)


def test_a_dry_run_shows_the_same_and_changes_nothing(diff, tmp_path):
    with DaemonProcess(tmp_path, terminals="root") as daemon:
        daemon.send(down=["b"])
        daemon.topology.write_text(CHAIN)
        before, files = daemon.state()["as_of"]["topology"], sorted(daemon.state_dir.glob("index*"))
        words = "reload", "--url", daemon.url, "--dry-run"
        reply = vfco(*words, "--json")
        assert reply.status == 0
        assert diff(RING, CHAIN, "--terminals", "root", "--json").json.items() <= reply.json.items()
        checked = vfco(*words, "--check")
        assert (checked.status, "the margin falls for 3" in checked.out) == (1, True)
        assert_refused(vfco(*words[:-1], "--check"), "--dry-run")
        assert daemon.state()["as_of"]["topology"] == before
        assert sorted(daemon.state_dir.glob("index*")) == files


def test_a_dry_run_without_terminals_says_so(tmp_path):
    with DaemonProcess(tmp_path) as daemon:
        words = "reload", "--url", daemon.url, "--dry-run"
        result = vfco(*words)
        assert (result.status, "margins cannot be compared" in result.out) == (0, True)
        assert vfco(*words, "--check").status == 2
