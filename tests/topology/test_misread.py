"""Ordinary files that are easy to read wrongly, and others of each kind."""

import json
import unicodedata

import pytest

from tests.topology.samples import CASES, links_of
from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import AmbiguousNameError, ArgumentError, TopologyError

ALL_DATA = "ID,Termination A,Termination B,Device A,Device B,Status\n"


def case(name, **options):
    return Topology.load(CASES / name, **options)


def test_a_device_is_known_without_its_asset_tag(load):
    topology = case("netbox-asset-tag.csv")
    assert topology.index("leaf1") == topology.index("leaf1 (A-1001)")
    assert topology.link_indices("leaf1:Ethernet1") == topology.link_indices("1")
    twins = load("Device A,Device B\nsw (A-1),core (7)\nsw (A-2),core (7)\n")
    assert (twins.num_nodes, twins.index("core")) == (3, 1)
    with pytest.raises(AmbiguousNameError):
        twins.index("sw")


def test_a_circuit_joins_its_two_cables(load):
    topology = case("netbox-circuit.csv")
    oracle = Oracle.build(topology)
    assert oracle.fail([]).connected("hq-sw", "shop-sw")
    assert not oracle.fail([], links=["WAN-7"]).connected("hq-sw", "shop-sw")
    rows = (
        "1,e0,W1: Termination A,a,,Connected\n2,W1: Termination Z,W2: Termination Z,,,Connected\n"
        "3,W2: Termination A,e0,,b,Planned\n4,e1,W3: Termination A,a,,Connected\n"
        "5,e1,W3: Termination Z,b,,Connected\n"
    )
    topology = load(ALL_DATA + rows + rows)
    assert links_of(topology) == ["a-b", "a-b"]
    names = ["1", "2", "3", "W1", "W2", "a:e0", "b:e0", "4", "5", "W3"]
    assert [topology.link_indices(name) for name in names] == [(0,)] * 7 + [(1,)] * 3
    topology = load(ALL_DATA + rows, where="status=connected")
    assert links_of(topology) == ["a-b"]
    assert "2 circuits, namely 'W1', 'W2', with a device at one end only" in topology.warnings[0]


def test_a_list_of_loose_ends_says_why_it_has_no_links(load):
    with pytest.raises(TopologyError, match=r"no links: .*'W1', with a device at one end only"):
        load(ALL_DATA + "1,e0,W1:\u00a0Termination A,a,,\n")


def test_circuits_that_share_an_id_join_nothing(load):
    rows = [f"{i},e0,7: Termination {side},r{i},,\n" for i, side in enumerate("AZAZ")]
    topology = load(ALL_DATA + "".join(rows) + "9,e1,e1,x,y,\n")
    assert links_of(topology) == ["x-y"]
    assert "several cables at one termination" in topology.warnings[0]


def test_names_are_qualified_only_where_sites_share_them(load):
    assert "use --qualify-by-site" in case("same-name-two-sites.csv").warnings[0]
    topology = case("same-name-two-sites.csv", qualify_by_site=True)
    assert (topology.num_nodes, topology.warnings) == (7, ())
    assert {name for name in topology.names if "/" in name} == {"North/sw1", "South/sw1"}
    assert topology.link_indices("South/sw1:eth2") == topology.link_indices("till-south:eth0")
    assert topology.index("North/sw1") in topology.groups["North"].nodes
    with pytest.raises(AmbiguousNameError, match="North/sw1"):
        topology.index("sw1")
    sited = "from,to,from_site,to_site\nsw,sw,N,S\n"
    assert links_of(load(sited, qualify_by_site=True)) == ["N/sw-S/sw"]
    for text, message in [
        (sited + "sw,x,,S\n", "line 3: .*give its site"),
        (sited + "N/sw,x,N,S\n", "a second 'N/sw'"),
        ("a,b\n", "needs two columns"),
    ]:
        with pytest.raises(TopologyError, match=message):
            load(text, qualify_by_site=True)


def test_parents():
    links = ["access-dist-1", "access-dist-2", "core-dist-1", "core-dist-2"]
    assert links_of(case("parents.csv")) == links
    topology = case("parents-root.csv")
    assert (links_of(topology), topology.warnings) == (["access-dist-1", "core-dist-1"], ())


@pytest.mark.parametrize(
    "text",
    [
        'host_name,address,parents\nr,192.0.2.1,\nx,192.0.2.2,r\ny,192.0.2.3,"r, x"\n',
        "Device,Uplinks\nr,-\nx,r\ny,r;x\n",
        "name;parent\nr\nx;r\ny;r,x\n",
        "host\tdepends_on\nr\tNone\nx\tr\ny\tr x\n",
        "parent_node,child_node\n,r\nr,x\nr|x,y\n",
        "id,name,parent_id\nr,Root,\nx,Ex,r\ny,Why,r|x\n",
        "node,neighbors\nr,x;y\nx,r;y\ny,\n",
    ],
)
def test_a_column_that_lists_nodes(load, text):
    topology = load(text)
    assert (links_of(topology), topology.warnings) == (["r-x", "r-y", "x-y"], ())


def test_a_list_in_another_column_is_told_and_an_uplink_may_be_a_port(load):
    assert "its own row" in load('source,target\na,r\nb,r\nc,"a,b"\n').warnings[0]
    assert "if it is one name" in load('host,parent\na,"Paris, FR"\n').warnings[0]
    assert load('host,parent\n"Paris, FR",\na,"Paris, FR"\n').num_nodes == 2
    with pytest.raises(TopologyError, match="--columns"):
        load("switch,uplink,goes to\na,Gi0/1,r\nb,Gi0/1,r\n")


def test_a_node_and_its_port_in_one_cell():
    assert case("endpoints.csv").warnings[0].endswith("use --port-separator :")
    topology = case("endpoints.csv", port_separator=":")
    assert (links_of(topology), topology.warnings) == (["sw1-sw2", "sw2-sw3"], ())
    assert topology.link_indices("sw2:eth1") == topology.link_indices("sw3:eth2")


@pytest.mark.parametrize(
    ("mark", "port"),
    [
        (":", "{}"),
        (":", "Ethernet1/1:{}"),
        ("/", "Gi0/{}"),
        (" ", "Gi0/{}"),
        ("-", "ge-0/0/{}"),
        (".", "eth{}"),
        ("_", "swp{}"),
    ],
)
def test_the_warning_names_the_separator_that_works(load, mark, port):
    one, two = mark + port.format(1), mark + port.format(2)
    text = f"from,to\nsw-a{one},sw-b{two}\nsw-b{one},sw-c{two}\n"
    separator = load(text).warnings[0].rpartition("--port-separator ")[2]
    topology = load(text, port_separator=separator)
    assert list(topology.names) == ["sw-a", "sw-b", "sw-c"]
    assert topology.ports(0) == [port.format(1)]


def test_names_that_only_look_like_ports_and_bad_settings(load):
    for text in ("2001:db8::a1,2001:db8::b1\n", "dc-te1,dc-te2\ndc-te2,dc-te3\n", "a/r1,b/r1\n"):
        assert load(text).warnings == ()
    assert "no node's cell holds ':'" in load("a,b\n", port_separator=":").warnings[0]
    with pytest.raises(TopologyError, match="line 1: cannot tell the node from the port"):
        load("leaf-1-48,leaf-2-48\n", port_separator="-")
    for bad in ({"port_separator": ""}, {"port_separator": 1}, {"qualify_by_site": "no"}):
        with pytest.raises(ArgumentError):
            load("a,b\n", **bad)


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "matrix.csv").read_text(),
        ",a,b\na,0,1\nb,1,0\n",
        "Links\n\nfrom/to;r;s;t\nr;;x;\ns;x;;x\nt;;x;\n",
        "r s t\nr 0 10 0\ns 10 0 2.5\nt 0 2.5 0\n",
        "r,s,t\n0,1,0\n1,0,1\n0,1,0\n",
        "r,0,1,0\ns,1,0,1\nt,0,1,0\n",
        "0 1 0\n1 0 1\n0 1 0\n",
        ",0,1,2\n0,0.0,1.0,0.0\n1,1.0,0.0,1.0\n2,0.0,1.0,0.0\n",
        "".join(",".join("01"[abs(i - j) == 1] for j in range(210)) + "\n" for i in range(210)),
    ],
    ids=range(9),
)
def test_a_matrix_is_refused_as_one(load, text):
    with pytest.raises(TopologyError, match="an adjacency matrix"):
        load(text, "links.csv")


def test_lists_that_are_no_matrix(load):
    for text in ("0 1 1\n1 2 1\n2 0 1\n", "a,b\na,1\nb,2\n"):
        assert load(text).num_edges == 3


def test_a_list_within_a_cell_is_not_split_at(load):
    text = (CASES / "vlans.csv").read_text()
    rows = text.partition("\n")[2]
    for variant in (
        text,
        rows,
        "box,goes to,vlans\n" + rows,
        text.replace(";", "|"),
        text.translate(str.maketrans(",;", ";,")),
        text.replace(",", "\t").replace(";", ","),
        rows.replace("10;30", "10").replace("10;40", "voice;data;guest"),
    ):
        links = links_of(load(variant, "links.csv", columns="1,2"))
        assert links == ["core-sw-a", "core-sw-b", "sw-b-sw-c"], variant


def test_links_may_refer_to_another_field_than_id(load):
    topology = case("meshviewer.json")
    assert (links_of(topology), topology.warnings) == (["aa01-aa02", "aa02-aa03"], ())
    assert topology.index("roof") == topology.index("aa02")
    for key, (a, b) in (("uuid", "pq"), ("nodeId", (1, 0))):
        nodes = [{"name": "A", key: a}, {"name": "B", key: b}, {"name": "C", key: "c"}]
        topology = load(json.dumps({"nodes": nodes, "links": [{"source": a, "target": b}]}))
        assert (list(topology.names), topology.index("A")) == ([str(a), str(b), "c"], 0)
    with pytest.raises(TopologyError, match="which field of a node"):
        load('{"nodes": [{"info": {"mac": "p"}}], "links": [{"source": "p", "target": "q"}]}')


@pytest.mark.parametrize("name", ["yedgroup.graphml", "yedgroup.gml"])
def test_a_box_is_a_group_and_no_node(name):
    topology = case(name)
    assert (topology.num_nodes, list(topology.groups)) == (3, ["Rack 1"])
    assert topology.groups["Rack 1"].nodes == (topology.index("sw1"), topology.index("srv"))


def test_boxes_within_boxes_and_links_to_them(load):
    text = (
        'graph [ node [ id 1 gid 2 ] node [ id 2 label "rack" isGroup 1 gid 3 ] node [ id 4 ]\n'
        'node [ id 3 label "hall" isGroup 1 ] node [ id 5 isGroup 1 ] edge [ source 1 target 4 ] '
    )
    topology = load(text + "]")
    assert list(topology.names) == ["1", "4"]
    assert topology.groups["rack"].nodes == topology.groups["hall"].nodes == (0,)
    assert "namely 'rack'" in load(text + "edge [ source 4 target 2 ] ]").warnings[0]


def test_the_attribute_that_makes_a_cluster(load):
    assert case("cluster-attribute.dot").groups["rack1"].nodes == (0, 1)
    topology = load(
        'graph { subgraph x { graph [cluster="True"]; a } subgraph y { cluster=false; b }\n'
        "{ cluster=yes; label=z; c } a -- b -- c }"
    )
    assert list(topology.groups) == ["x", "z"]


def test_either_unicode_form_is_one_name(load):
    forms = [unicodedata.normalize(form, "Zürich") for form in ("NFC", "NFD")]
    assert list(map(case("nfd.csv").index, forms)) == [1, 1]
    for text in ("a,{}\nb,{}\n", "links: [[a, {}], [b, {}]]"):
        topology = load(text.format(*forms))
        assert (topology.num_nodes, *map(topology.index, forms)) == (3, 1, 1)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ((CASES / "lab.gns3").read_text(), "GNS3"),
        ((CASES / "netlab.yml").read_text(), "netlab"),
        ("provider: clab\nnodes: [a, b]\nlinks: [a]\n", "netlab"),
        ("nodes:\n  r1: {device: eos}\n  r2:\nlinks:\n- r1:\n  r2:\n", "netlab"),
        ("nodes: [{id: n0}]\nlinks: [{n1: n0, n2: n0, i1: i0, i2: i1}]\n", "Cisco Modeling"),
        ('<?xml version="1.0"?><lab name="x"/>', "EVE-NG"),
    ],
    ids=range(6),
)
def test_another_format_is_refused_by_its_name(load, text, kind):
    with pytest.raises(TopologyError, match=f"{kind}.* not supported"):
        load(text)
