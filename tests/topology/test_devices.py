import gzip
import random

import networkx as nx
import pytest

from vfco_daemon import Oracle
from vfco_daemon.errors import AmbiguousNameError, ArgumentError, TopologyError, UnknownNameError

LINKS = "gw a\ngw b\na db\nb db\n"
TABLE = "ID,Name,Role,Tags\n1,gw,gateway,\n2,a,leaf,old\n3,b,leaf,\n4,db,server,old\n"


@pytest.fixture
def with_table(load, tmp_path):
    def with_table(table, links=LINKS, name="links.txt", **options):
        path = tmp_path / "devices.csv"
        path.write_bytes(table.encode() if isinstance(table, str) else table)
        return load(links, name, devices=path, **options)

    return with_table


def named(topology, selector):
    return topology.names.take(topology.select(selector).nodes)


@pytest.mark.parametrize(
    "table",
    [
        TABLE.replace(",", ";"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "sep=|\n" + TABLE.replace(",", "|"),
        "Device list\n\n" + TABLE,
        "Device,,,\n,,,\n" + TABLE,
        "# " + TABLE,
        TABLE + TABLE,
        TABLE.replace(",\n", ",\u2014\n"),
        TABLE + "4,db,,old\n",
        TABLE.replace("Name", "Host Name"),
        gzip.compress(TABLE.encode(), mtime=0),
        "Tags,Role,Name,ID\nold,server,db,4\n,leaf,b,3\nold,leaf,a,2\n,gateway,gw,1",
    ],
)
def test_a_table_as_people_save_it(with_table, table):
    topology = with_table(table, no_transit="Role=server")
    assert topology.hash == with_table(TABLE, no_transit=["db"]).hash
    assert topology.warnings == ()
    assert named(topology, "tags=old") == ["a", "db"]
    assert not Oracle.build(topology).fail(["gw"]).connected("a", "b")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Box,Role\ngw,x\n", "line 1: .*name, hostname, device or id.*'Box', 'Role'"),
        ("Name,Role\n", "line 1: .*no devices"),
        (TABLE + "5,c,leaf,old,new\n", "line 6: expected 4 fields"),
        (TABLE + "5,c", "line 6: the file is truncated"),
        (TABLE + "4,db,leaf,\n", "line 6: 'db' has a row on line 5 too, where 'Role'"),
        (TABLE + '5,"c,leaf,\n', "line 6: a quote"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(with_table, table, message):
    with pytest.raises(TopologyError, match=f"devices.csv, {message}"):
        with_table(table)


def test_short_rows_are_told(with_table):
    topology = with_table(TABLE.replace(",\n", "\n"))
    assert named(topology, "role=gateway") == ["gw"]
    assert "2 short rows" in topology.warnings[0]


def test_rows_and_nodes_without_a_partner(with_table):
    table = TABLE.replace("db", "DB.example.net") + "5,spare,pdu,\n"
    rows, nodes = with_table(table).warnings
    assert "no node for 2 rows, namely 'DB.example.net', 'spare'" in rows
    assert "no row for 1 node, namely 'db'" in nodes
    assert "case or domain, such as 'DB.example.net' on line 5" in nodes
    with pytest.raises(
        UnknownNameError, match=r"(?s)--no-transit: .*picks nothing.*case or domain"
    ):
        with_table(table, no_transit="Role=server")
    assert len(with_table(table, leave_out="db").warnings) == 1


def test_rows_join_by_label_and_in_either_unicode_form(with_table):
    links = "nodes: {1: {label: Z\u00fcrich}, 2: {label: X}, 3: {label: X}}\nlinks: [[1,2],[2,3]]"
    topology = with_table("name,role\nZu\u0308rich,hub\nX,leaf\n", links, "links.yaml")
    assert topology.attributes() == {"role": {"hub": 1}}
    assert "several nodes fit 1 row, namely 'X'" in topology.warnings[0]


def test_rows_join_by_site(with_table):
    table = "Name,Site,Role\nsw,North,leaf\nsw,South,server\ncore,North,hub\n"
    topology = with_table(table, "core North/sw\ncore South/sw\n")
    assert named(topology, "role=server") == ["South/sw"]
    cables = "device_a,site_a,device_b,site_b\ncore,North,sw,North\n"
    assert named(with_table(table, cables, "cables.csv"), "role=leaf") == ["sw"]
    with pytest.raises(TopologyError, match="--qualify-by-site"):
        with_table(table, "core sw\n")


def test_aliases(with_table):
    table = (
        "Name,FQDN,Primary IP\n"
        'gw,"gw.example, router.example",10.0.0.1/24 2001:DB8:0::1/64\n'
        "a,\u2014,10.0.0.9/24\nb,a,10.0.0.9/24\ndatabase,db,N/A\n"
    )
    topology = with_table(table, aliases=["fqdn", "Primary IP"])
    for alias in ("gw.example", "router.example", "10.0.0.1", "2001:db8::1"):
        assert topology.index(alias) == 0
    assert topology.index("database") == topology.index("db")
    assert [topology.find(name) for name in ("\u2014", "N/A", "10.0.0.1/24", "a")] == [
        *[None] * 3,
        1,
    ]
    assert topology.label(0) is None
    with pytest.raises(AmbiguousNameError):
        topology.index("10.0.0.9")
    shared, clash = topology.warnings
    assert shared.endswith("'10.0.0.9'") and clash.endswith("'a'")
    with pytest.raises(UnknownNameError, match=r"no attribute 'FQND'.*did you mean 'FQDN'"):
        with_table(table, aliases="FQND")


def test_leaving_out_keeps_all_else(load):
    network = """
    nodes:
      x: {label: Ex, terminal: true, position: [0, 0]}
      a: {label: Ay, terminal: true, position: [1, 2], groups: [rack]}
      b: {transit: false, aliases: [bee], attributes: {role: host}}
    links:
      - {ends: [x, a], id: L0, groups: [duct]}
      - {ends: [a, b], id: L1, attributes: {status: planned}}
      - {ends: [a, b], id: L2, ports: [e1, e2], groups: [duct], attributes: {status: up}}
    """
    topology = load(network, "n.yaml", leave_out=["Ex", "status=planned"])
    assert (list(topology.names), topology.terminals) == (["a", "b"], ("a",))
    assert (topology.label(0), topology.position(0), topology.index("bee")) == ("Ay", (1, 2), 1)
    assert (topology.num_links, topology.link_id(0), topology.ports(1)) == (1, "L2", ["e2"])
    assert topology.select(["role=host", "status=up"]) == topology.select(["b", "group=duct"])
    assert topology.non_transit.tolist() == [1]
    assert topology.warnings == ("left out 1 terminal, namely 'x'",)
    with pytest.raises(TopologyError, match="every terminal"):
        load(network, "n.yaml", leave_out=["x", "a"])
    with pytest.raises(TopologyError, match="leave no node"):
        load(network, "n.yaml", leave_out="name=*")


@pytest.mark.parametrize("prefix", ["", "n"])
def test_leaving_out_of_a_plain_edge_list(load, prefix):
    chance = random.Random(2)
    for _ in range(20):
        graph = nx.relabel_nodes(nx.gnm_random_graph(12, 40, chance), lambda n: f"{prefix}{n}")
        gone = chance.choice([chance.sample(list(graph), 3), [f"{prefix}11"]])
        topology = load("".join(f"{a} {b}\n" for a, b in graph.edges), leave_out=gone)
        graph.remove_nodes_from(gone)
        edges = {frozenset(topology.names.take(ends)) for ends in topology.link_ends}
        assert (set(topology.names), edges) == (set(graph), set(map(frozenset, graph.edges)))


@pytest.mark.parametrize("options", [{"devices": 3}, {"leave_out": 3}, {"no_transit": [None]}])
def test_arguments_of_the_wrong_type(load, options):
    with pytest.raises(ArgumentError):
        load(LINKS, **options)


def test_advice_to_filter_goes_with_its_cables(load):
    cables = "id,source,target,status\n1,a,b,up\n2,b,c,Planned\n3,c,a,up\n4,d,a,Planned\n"
    assert load(cables, "cables.csv", leave_out=["status=planned", "d"]).warnings == ()
    assert "--where" in load(cables, "cables.csv", leave_out="d").warnings[0]


def test_coordinates_place_a_node(with_table):
    topology = with_table("Name,Latitude,Longitude\ngw,52.5,13.4\na,,\nb,north,1\n")
    assert list(map(topology.position, range(3))) == [(13.4, 52.5), None, None]
