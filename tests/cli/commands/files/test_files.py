"""The commands that need no daemon."""

import json
import random

import networkx
import pytest

from tests.cli.running import BACKBONE, assert_refused, vfco

TERMINALS = ("--terminals", "Frankfurt,London")
CABLES = """\
cable,left,right,state
1,a,b,connected
2,a,b,connected
3,b,c,planned
4,c,d,connected
"""
READER = ("--columns", "left,right", "--where", "state=connected")


@pytest.fixture
def cables(tmp_path):
    (tmp_path / "cables.csv").write_text(CABLES)
    return tmp_path / "cables.csv"


def write_graph(path, pairs):
    nodes = [{"id": name} for name in dict.fromkeys(name for pair in pairs for name in pair)]
    edges = [{"source": u, "target": v} for u, v in pairs]
    path.write_text(json.dumps({"nodes": nodes, "edges": edges}))
    return path


def test_a_repeated_flag_drops_nothing(tmp_path):
    graph = write_graph(tmp_path / "g.json", [("a", "b"), ("b", "c, d"), ("a", "x"), ("x", "c, d")])
    terminals = ("--terminals", "a", "--terminals", '"c, d"')
    assert vfco("inspect", graph, *terminals, "--json").json["terminals"] == ["a", "c, d"]
    for name in "bx":
        (tmp_path / name).write_text(name)
    files = ("--nodes-file", tmp_path / "b", "--nodes-file", tmp_path / "x")
    assert vfco("query", graph, "cut", *files, *terminals).status == 1


def test_a_filter_on_an_index_gets_a_warning(cables, tmp_path):
    assert vfco("build", cables, "--output", tmp_path / "index").status == 0
    assert "cannot filter" in vfco("inspect", tmp_path / "index", *READER).err


def test_a_misspelt_variable_gets_a_warning():
    assert "VFCO_TERMINALS?" in vfco("query", BACKBONE, "cut", "Lyon", VFCO_TERMINAL="Lyon").err


def test_query_exits_as_a_brute_force_would():
    graph = networkx.node_link_graph(json.loads(BACKBONE.read_text()), edges="edges")
    chance = random.Random(1)
    statuses = set()
    for _ in range(25):
        u, v, *down = chance.sample(sorted(graph), 8)
        result = vfco("query", BACKBONE, "connected", u, v, "--down", ",".join(down))
        connected = networkx.has_path(graph.subgraph(set(graph) - set(down)), u, v)
        assert result == ((0, "connected\n", "") if connected else (1, "not connected\n", ""))
        statuses.add(result.status)
    assert statuses == {0, 1}


@pytest.mark.parametrize(
    ("words", "status", "expected"),
    [
        ("cut Lyon", 0, {"safe": True}),
        ("cut Budapest --limit 0", 1, {"newly_cut_off": [], "newly_cut_off_count": 2}),
        ("cut --link Dublin,London", 1, {"newly_cut_off": ["Dublin"]}),
        ("cut --link-down Madrid,Paris Barcelona", 1, {"newly_cut_off": ["Madrid"]}),
        ("cut-off", 0, {"cut_off": []}),
        ("cut_off --assume-down Zagreb", 1, {"cut_off": ["Ljubjana"]}),
        ("components --down Zagreb --down Zurich", 0, {"components": 3}),
        ("plan Lyon Basel --batch-size 2", 0, {"safe": True, "unsafe": []}),
        ("plan Lyon Zagreb", 1, {"waves": [["Lyon"]]}),
    ],
)
def test_questions(words, status, expected):
    result = vfco("query", BACKBONE, *words.split(), *TERMINALS, "--json")
    assert result.status == status
    assert {key: result.json[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (["cut"], "needs a node"),
        (["cut", ""], "unknown node"),
        (["cut", "Lyon", "--down", ""], "at least one name"),
        (["cut", "Lyon", "--down", "Paris,"], "empty"),
        (["cut", "Lyon", "--down", "Pariss"], "Paris"),
        (["cut", "--link", "Lyon,Paris,Geneva"], "two names"),
        (["cut", "--link", "Lyon,Kiev"], "no link"),
        (["cut", "--group", "rack"], "unknown group"),
        (["cut", "--nodes-file", "-"], "needs a node"),
        (["cut", "--nodes-file", "no-such-file"], "no-such-file"),
        (["cut-off", "Lyon"], "takes no nodes"),
        (["connected", "Lyon"], "two nodes"),
        (["connected", "Dublin", "London", "--link", "Dublin,London"], "goes with cut"),
        (["plan"], "needs the nodes"),
        (["plan", "Lyon", "--batch-size", "0"], "--batch-size"),
    ],
)
def test_a_slip_never_yields_safe(words, phrase):
    assert_refused(vfco("query", BACKBONE, *words), phrase)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_nodes_come_from_a_file_as_people_save_it(encoding):
    names = "Lyon\r\n\r\n Zagreb \r\n".encode(encoding)
    result = vfco("query", BACKBONE, "cut", "--nodes-file", "-", "--json", stdin=names)
    assert result.json["newly_cut_off"] == ["Ljubjana"]


def test_a_guessed_encoding_of_a_list_of_nodes_is_reported(tmp_path):
    file = write_graph(tmp_path / "g.json", [("gw", "Zürich"), ("Zürich", "b")])
    words = ("query", file, "cut", "--terminals", "gw", "--nodes-file", "-")
    result = vfco(*words, stdin="Zürich\r\n".encode("cp1252"))
    assert result.status == 1
    assert "warning: -: the file is not UTF-8, and was read as Windows-1252" in result.err


def test_awkward_names_can_be_given_and_are_printed_as_text(tmp_path):
    odd = "x\nsafe\x1b[2J\u202e\x9b"
    file = write_graph(tmp_path / "g.json", [("gw", "-a"), ("-a", "b, c"), ("b, c", odd)])
    result = vfco("query", file, "cut", "--terminals", "gw", "--", "-a")
    assert result.status == 1
    assert result.out == "not safe: it would cut off 2 nodes (b, c, x\\nsafe\\x1b[2J\\u202e\\x9b)\n"
    result = vfco("query", file, "cut-off", "--terminals", "gw", "--down", '"b, c"', "--json")
    assert result.json["cut_off"] == [odd]
    assert result.out.strip().isprintable()
    assert "\x1b" not in vfco("query", file, "cut", "\x1b[2J").err + vfco("inspect", file).out


def test_reader_options_work_wherever_a_topology_is_read(cables, tmp_path):
    facts = vfco("inspect", cables, *READER, "--json").json
    assert [facts[key] for key in ("nodes", "edges", "components")] == [4, 2, 2]
    assert vfco("query", cables, "connected", "a", "d", *READER).status == 1
    assert vfco("query", cables, "connected", "a", "d", *READER[:2]).status == 0
    assert vfco("bench", cables, *READER, "--engines", "dfs", "--json").json["edges"] == 2
    assert vfco("check-config", "--topology", cables, *READER).status == 0
    assert (
        vfco("build", cables, *READER, "-o", tmp_path / "i", "--json").json["hash"] == facts["hash"]
    )

    config = tmp_path / "vfco.yaml"
    config.write_text("columns: [left, right]\nwhere: [state=connected]\nread_token_file: absent\n")
    assert vfco("inspect", cables, "--config", config, "--json").json["hash"] == facts["hash"]


def test_inspect_reports_warnings(tmp_path):
    (tmp_path / "loop.txt").write_text("a b\nb b\n")
    result = vfco("inspect", tmp_path / "loop.txt", "--json")
    assert result.status == 0
    [warning] = result.json["warnings"]
    assert result.err == f"warning: {warning}\n"
    assert "oracle" not in result.json


def test_bad_files_are_named(tmp_path):
    (tmp_path / "cut.graphml").write_text("<graphml><graph>")
    for path in (tmp_path / "absent.csv", tmp_path / "cut.graphml", tmp_path):
        assert_refused(vfco("inspect", path), path.name)


def test_an_index_stands_in_for_its_topology(tmp_path):
    index = tmp_path / "backbone.vfco"
    built = vfco("build", BACKBONE, *TERMINALS, "--engine", "shortcut", "-o", index, "--json")
    assert built.json["bytes"] == index.stat().st_size
    facts = vfco("inspect", index, "--json").json
    assert (facts["nodes"], facts["terminals"]) == (33, ["Frankfurt", "London"])
    assert facts["oracle"]["engine"] == "shortcut"
    assert (
        vfco("query", index, "cut", "Frankfurt", "London", "--json").json["newly_cut_off_count"]
        == 31
    )
    other = vfco("query", index, "cut-off", "--down", "London", "--terminals", "Dublin", "--json")
    assert other.json["cut_off_count"] == 31

    index.write_bytes(index.read_bytes()[:-100])
    assert_refused(vfco("query", index, "cut", "Lyon"), index.name)


def test_inspect_counts_uncertified_bags():
    words = ("inspect", BACKBONE, "--stats", "--engine", "shortcut")
    stats = vfco(*words, "--json").json["oracle"]
    assert stats["uncertified_bags"] <= stats["bags"]
    assert "uncertified bags" in vfco(*words).out


def test_build_overwrites_only_an_index(cables, tmp_path):
    assert_refused(vfco("build", cables, *READER, "-o", cables), "no index")
    assert cables.read_text() == CABLES
    assert_refused(vfco("build", BACKBONE, "-o", tmp_path / "absent" / "index"), "no directory")
    assert [vfco("build", BACKBONE, "-o", tmp_path / "index").status for _ in range(2)] == [0, 0]
