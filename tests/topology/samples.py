"""The path a-b-c and the lone node d, or as near as each format comes, with its format."""

from pathlib import Path

CASES = Path(__file__).parent / "cases"

SAMPLES = {
    "a.txt": ("edges", "# a comment\na b 1.5\nb c 2\n"),
    "a.csv": (
        "csv",
        'Cables\n\nid;Device A;Port A;Device B;Port B;status\n1;a;e1;b;e1;up\n2;"b";e2;c;e1;up\n',
    ),
    "a.yaml": (
        "yaml",
        "nodes:\n  a: &n {label: A, transit: no}\n  d: {<<: *n, label: D}\n"
        "links:\n  - [a, b]\n  - {ends: [b, c], id: x, ports: [1, 2], groups: [g]}\n"
        "groups:\n  g: {nodes: [a], links: [x, [a, b]]}\nterminals: [c]\n",
    ),
    "a.clab.yml": (
        "containerlab",
        "name: lab\ntopology:\n  kinds:\n    linux: {labels: {transit: false}}\n"
        "  nodes:\n    a: {kind: linux, group: g}\n    b:\n    c: {}\n    d:\n  links:\n"
        '    - endpoints: ["a:e1", "b:e1"]\n    - endpoints: ["a:e2", "host:x"]\n'
        "    - type: veth\n      endpoints: [{node: b, interface: e2}, {node: c, interface: e1}]\n"
        "    - {type: dummy, endpoint: {node: d, interface: e1}}\n",
    ),
    "a.graphml": (
        "graphml",
        '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="t" for="node" attr.name="transit"><default>true</default></key>\n<graph>\n'
        '<edge source="a" target="b"/><node id="a"><data key="t">false</data></node>\n'
        '<node id="b"/><node id="c"/><node id="d"/><edge id="x" source="c" target="b"/>\n'
        "</graph></graphml>",
    ),
    "a.gml": (
        "gml",
        'Creator "me"\ngraph [\n # note\n node [ id "a" label "A &amp; [B]" transit 0 ]\n'
        ' node [ id "b" graphics [ x 1.5 y -2 ] ] node [ id "c" ] node [ id "d" ]\n'
        ' edge [ source "a" target "b" ] edge [ source "b" target "c" id "x" ]\n]',
    ),
    "a.json": (
        "node-link",
        '{"nodes": [{"id": "a", "transit": false, "pos": [1, 2]}, {"id": "b"}, {"id": "c"}, "d"],\n'
        '"edges": [{"source": "a", "target": "b"}, {"source": "b", "target": "c", "id": "x"}]}',
    ),
    "net.json": (
        "netjson",
        '{"type": "NetworkGraph", "nodes": [{"id": "a", "properties": {"transit": false}},\n'
        '{"id": "b", "local_addresses": ["b2"]}, {"id": "c"}, {"id": "d"}],\n'
        '"links": [{"source": "a", "target": "b2"}, {"source": "b", "target": "c"}]}',
    ),
    "a.dot": (
        "dot",
        '/* a */ graph "g" { rankdir=LR; node [shape=box]\n a [transit=false, label=<<b>A</b>>]\n'
        ' subgraph cluster_g { d } // e -- f\n a:e1:n -- "b" -- { c } [color="r" + "ed"]; }',
    ),
    "as.txt": ("as-rel", "# source\n1|2|-1|bgp\n2|3|0|mlp\n"),
    "a.cch": (
        "rocketfuel",
        "1 @New+York,+NY + bb\t(1) &1 -> <2> {-9} =a.example! r0\n2 @? (2) -> <1> <3> =b r1\n"
        "-9 =outside r1\n3 @? (1) -> <2> =c r1\n4 @? (0) -> =d r0\n",
    ),
    "a.gr": ("dimacs", "c road\np sp 4 4\na 1 2 7\na 2 1 7\nc more\na 2 3 1\na 3 2 1\n"),
    "a.graph": ("metis", "% note\n4 2 011\n5 2 7\n5 1 7 3 1\n5 2 1\n5\n"),
    "a.mtx": (
        "mtx",
        "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 3\n1 1 2\n2 1 -1e3\n3 2 .5\n",
    ),
}


def links_of(topology):
    """Each link as its two names in order, joined by a dash."""
    return sorted("-".join(sorted(topology.names.take(ends))) for ends in topology.link_ends)
