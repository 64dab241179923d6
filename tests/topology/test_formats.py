import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from tests.shared_data import shared_file, shared_pairs
from tests.topology.samples import SAMPLES, links_of
from vfco_daemon.errors import TopologyError
from vfco_daemon.topology import FORMATS, Group, Topology


def test_every_format_has_a_sample():
    assert {format for format, _ in SAMPLES.values()} == set(FORMATS)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_format_is_told_by_extension_by_content_or_by_flag(load, name):
    format, text = SAMPLES[name]
    for topology in (load(text, name), load(text), load(text, "a.dot", format=format)):
        assert topology.format == format
        assert links_of(topology) in (["a-b", "b-c"], ["1-2", "2-3"])
        assert topology.num_nodes == (3 if format in ("edges", "csv", "as-rel") else 4)
        assert topology.names.take(topology.non_transit)[:1] == ["a"] * ("transit" in text)


@pytest.mark.parametrize(
    "name", ["a.graphml", "a.gml", "a.json", "net.json", "a.dot", "a.gr", "a.mtx"]
)
def test_a_file_cut_anywhere_is_refused(load, name):
    text = SAMPLES[name][1]
    # The last two characters of the numbered formats are only part of a weight.
    for size in range(len(text) - 2 * text.endswith("\n")):
        with pytest.raises(TopologyError):
            load(text[:size], name)


def test_the_shared_samples_have_their_expected_counts(load):
    for name, expected in json.loads(shared_file("formats/expected.json").read_text())[
        "files"
    ].items():
        path = shared_file(f"formats/{name}")
        topology = Topology.load(path)
        graph, size = topology.graph, topology.num_nodes
        matrix = csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr), (size, size))
        found = {
            "format": topology.format.replace("edges", "snap"),
            "nodes": size,
            "edges": topology.num_edges,
            "components": connected_components(matrix.copy())[0],
            "max_degree": np.diff(graph.indptr).max(),
        }
        assert found == {key: expected[key] for key in found}, name
        assert load(path.read_bytes()).hash == topology.hash, name


def test_a_shared_graph_is_read_link_for_link():
    topology = Topology.load(shared_file("graphs/p2p-gnutella31.edges.gz"))
    assert topology.names.numbered
    assert np.array_equal(topology.link_ends, shared_pairs("p2p-gnutella31"))


def write_json(form):
    return lambda graph, path: path.write_text(json.dumps(form(graph)))


@pytest.mark.parametrize(
    "write",
    [nx.write_graphml, nx.write_gml, write_json(nx.node_link_data), write_json(nx.cytoscape_data)],
)
def test_what_networkx_writes(tmp_path, write):
    graph = nx.MultiGraph([("Zürich", 'a "&" b'), ("Zürich", 'a "&" b'), ("Zürich", "010")])
    graph.add_node("server", transit=False, groups="rack", Longitude=1.5, Latitude=2.5)
    write(graph, tmp_path / "graph")
    topology = Topology.load(tmp_path / "graph")
    server = topology.index("server")
    assert (topology.num_nodes, topology.num_links) == (4, 3)
    assert len(topology.link_indices(("Zürich", 'a "&" b'))) == 2
    assert topology.non_transit.tolist() == [server]
    assert topology.groups["rack"] == Group((server,), ())
    assert topology.position(server) == (1.5, 2.5)


def test_a_label_that_another_id_hides_gets_a_warning(load):
    topology = load("\n".join(nx.generate_gml(nx.Graph([(1, 0), (0, 7)]))))
    assert "2 such names, namely '1', '0'" in topology.warnings[0]


def test_what_scipy_writes(tmp_path):
    graph = nx.gnm_random_graph(30, 50, seed=1)
    scipy.io.mmwrite(tmp_path / "graph.mtx", nx.to_scipy_sparse_array(graph))
    ends = Topology.load(tmp_path / "graph.mtx").link_ends
    assert ends.tolist() == sorted(map(sorted, graph.edges))


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("links: [[no, 010], [1.10, null]]", ["010-no", "1.10-null"]),
        ("nodes: [{id: a}, b]\nlinks:\n- source: a\n  target: b\n", ["a-b"]),
        ('{"links": [{"ends": [1.10, 7]}]}', ["1.10-7"]),
        ('[["a", "b"]]', ["a-b"]),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}',
            ["a-b"],
        ),
        ('{"nodes": [{"id": 5}, {"id": 9}], "links": [{"source": 1, "target": 0}]}', ["5-9"]),
        ('{"graph": {"nodes": {"a": {}}, "edges": [{"source": "a", "target": "b"}]}}', ["a-b"]),
        ('{"nodes": [], "edges": [{"from": [0, 1], "to": "b"}]}', ["(0, 1)-b"]),
        ("digraph { a -> {b c} -> d; b -> a }", ["a-b", "a-c", "b-d", "c-d"]),
        (
            '{"nodes": [{"name": "2"}, {"name": "0"}, {"name": "1"}], "links": [[0, 1]]}',
            ["0-2"],
        ),
        ("graph { a -- b; b -- c [style=invis]; edge [style=invis]; c -- a }", ["a-b"]),
        ("graph { a -- b [source_port=e1]; a -- b [source_port=e2] }", ["a-b", "a-b"]),
        ("GRAPH{leaf-1--10.0.0.1}", ["10.0.0.1-leaf-1"]),
        ("graph { a:n -- b:s; a:e -- b:w }", ["a-b"]),
        ("graph { a:p1 -- b:p1; b:p1 -- a:p1; a:p2 -- b:p2 }", ["a-b", "a-b"]),
        ("strict graph { a -- b [id=x]; b -- a [id=y] }", ["a-b"]),
        ('graph { "a\\"" -- "no\\\nde" }', ['a"-node']),
        ("p edge 3 2\ne 1 2\ne 2 3\n", ["1-2", "2-3"]),
        ("p tw 3 1\n1 3\n", ["1-3"]),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 5\n", ["1-2"]),
        ("3 1\n3\n\n1\n", ["1-3"]),
        ("2 1\n1 3\n3 4\n", ["1-2", "1-3", "3-4"]),
    ],
)
def test_dialects(load, text, links):
    assert links_of(load(text)) == links


def test_yed_groups_and_labels(load):
    topology = load(
        '<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph>'
        '<node id="n0"><data key="d"><y:Shape><y:NodeLabel>Rack</y:NodeLabel></y:Shape></data>'
        '<graph><node id="n0::n0"><data key="d"><y:Shape><y:Geometry x="1" y="2"/>'
        "<y:NodeLabel>leaf<y:Model/></y:NodeLabel></y:Shape></data></node></graph></node>"
        "</graph></graphml>"
    )
    leaf = topology.index("leaf")
    assert (topology.groups["Rack"].nodes, topology.position(leaf)) == ((leaf,), (1, 2))


def test_dot_defaults_apply_within_their_subgraph(load):
    topology = load("graph { a; subgraph cluster_hosts { node [transit=false]; a -- b } c }")
    assert topology.names.take(topology.non_transit) == ["b"]
    assert topology.groups["hosts"].nodes == (0, 1)


def test_our_form_carries_everything(load):
    topology = load(SAMPLES["a.yaml"][1])
    assert topology.names.take(topology.non_transit) == ["a", "d"]
    assert (topology.terminals, topology.index("D")) == (("c",), topology.index("d"))
    assert topology.groups["g"] == Group((0,), (0, 1))
    assert topology.link_indices("c:2") == topology.link_indices("x")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.yaml", "nodes:\n  a: {transt: false}\nlinks: []", "line 2: .*did you mean 'transit'"),
        ("a.yaml", "nodes:\n  a: {transit: flase}\nlinks: []", "line 2: transit must be true or"),
        ("a.yaml", "nodes:\n  a:\n    transit:\nlinks: []", "line 3: the value of transit"),
        ("a.yaml", "links: [[a, b]]\nlinks: []", "line 2: the key 'links' is given twice"),
        ("a.yaml", "nodes: [a, b]\n", "no 'links'"),
        ("a.yaml", "links:\n- [a, b]\n- [a, b, c]", "line 3: .* two names, not 3"),
        ("a.yaml", "links:\n- [a, b]\n- [a,", "malformed or truncated"),
        ("a.yaml", "links: [[a, b]]\ngroups:\n  g: [c]", "line 3: unknown node 'c'"),
        ("a.yaml", "links: [[a, b]]\ngroups:\n  g: {links: [x]}", "line 3: .*no link 'x'"),
        ("a.yaml", "links: [[a, b]]\nterminals: [c]", "line 2: unknown node 'c'"),
        ("a.yaml", "links: [[a, b]]\n---\nlinks: [[c, d]]", "more than one"),
        ("a.yaml", "links: &a [*a]", "alias"),
        ("a.yaml", "version: 2\nlinks: []", "version 1"),
        ("a.yml", "topology:\n nodes: {a: }\n links:\n - endpoints: [a:1, b:1]", "line 4: unknown"),
        ("a.json", '{"nodes": ["a"], "adjacency": [[]]}', "'links' or 'edges'"),
        ("a.json", '{"links": [{"source": "a"}]}', "link 1 needs"),
        ("a.json", '{"nodes": ["a", "a"], "links": []}', "declared twice"),
        ("a.json", '{"links": [["a", "\\ud800"]]}', "not valid Unicode"),
        ("a.xml", "<gexf/>", "not GraphML"),
        ("a.xml", "<graphml><graph/>\n<graph/></graphml>", "line 2: .*more than one graph"),
        ("a.xml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("a.xml", "<graphml><graph/></graphml>", "no nodes"),
        ("a.gml", "graph [\n edge [ source 1 ] ]", "line 2: each edge needs one target"),
        ("a.dot", "graph { a -- b }\ngraph { c }", "line 2: expected the end"),
        ("a.gr", "p sp 2 1\na 1 3 1\n", "line 2: .*from 1 to 2"),
        ("a.gr", "p sp 2 1\na 0 1 1\n", "line 2: .*from 1 to 2"),
        ("a.graph", "3 2\n2\n1 3\n", "truncated"),
        ("a.graph", "3 1\n2\n3\n\n", "nodes 1 and 2 disagree"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", "square"),
        ("a.mtx", "%%MatrixMarket matrix array real general\n1 1\n1\n", "sparse"),
        ("a.tgf", "1 a\n2 b\n#\n1 2\n", "not supported"),
        ("a.cch", "1 @? (1) -> <2> =a r0\n", "truncated"),
        ("as.txt", "1|2|0\n2|x|0\n", "line 2: 'x' is not the number of an AS"),
    ],
)
def test_faults(load, name, text, message):
    with pytest.raises(TopologyError, match=f"{name}.*{message}"):
        load(text, name)
