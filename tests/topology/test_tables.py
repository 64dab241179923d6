import bz2
import gzip
import lzma
import random

import pytest

from tests.topology.samples import links_of
from vfco_daemon.errors import TopologyError
from vfco_daemon.topology.readers import table

PLAIN = "source,target\nZürich,New York\nNew York,010\n010,1.10\nno,Zürich\n"
BARE = PLAIN.partition("\n")[2]
CABLES = (
    "side_a_device,side_a_name,side_b_device,side_b_name,type,status\n"
    "a,e1,b,e1,cat6,connected\nb,e1,a,e1,cat6,connected\na,e2,b,e2,cat6,Connected\n"
    "a,e3,c,e1,cat6,planned\na,psu,pdu,1,power,connected\n"
)
SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "padded": lambda text: text.replace(",", "\u00a0, "),
    "sep line": lambda text: "sep=:\n" + text.replace(",", ":"),
    "quoted": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "empty rows": lambda text: text.replace("\n", "\n,\n\n"),
    "empty columns": lambda text: "," + text.replace("\n", ",,\n,")[:-1],
    "title": lambda text: "Cables from A to B\n\n" + text,
    "comments": lambda text: "# it's \"new\n" + text.replace("\n", "\n# x,y\n"),
    "fence": lambda text: f"```csv\n{text}```\n",
    "twice": lambda text: text + "\ufeff" + text,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{
        module.__name__: lambda text, module=module: module.compress(text.encode())
        for module in (gzip, bz2, lzma)
    },
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("text", [PLAIN, BARE, CABLES], ids=["plain", "bare", "cables"])
def test_a_list_as_people_save_it_gives_the_same_topology(load, text, way):
    assert load(SAVED[way](text)).hash == load(text, "cables.csv").hash


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
@pytest.mark.parametrize("end", ["", "\x1a"], ids=["plain", "ctrl-z"])
@pytest.mark.parametrize("name", ["ÉVRY", "KÖLN", "Ø1", "Ñ1", "Zürich"])
def test_a_short_list_keeps_its_accents(load, name, end, encoding):
    topology = load(f"B7,{name}\r\n{end}".encode(encoding))
    assert list(topology.names) == ["B7", name]
    assert any("Windows-1252" in each for each in topology.warnings) == (encoding == "cp1252")


def test_names_stay_text(load):
    assert list(load(PLAIN).names) == ["Zürich", "New York", "010", "1.10", "no"]


@pytest.mark.parametrize(
    "header",
    [
        *("Source,Target", "FROM,TO", "src,dst", "node1,node2", "u,v", "node_a,node_b"),
        *("Device A,Device Z", "A-End,Z-End", "STARTDEVICE,ENDDEVICE", "hostname,neighbor"),
        *("# source,target", "Device,Device", "Exported,today\nsource,target", "Von,Nach"),
        "source,target\n------,------",
    ],
)
def test_known_headers(load, header):
    assert links_of(load(f"{header}\nr1,r2\nr2,r3\n")) == ["r1-r2", "r2-r3"]


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("a,b\nc,d\n", ["a-b", "c-d"]),
        ("a b\n", ["a-b"]),
        ("no,yes\n010,1.10\n", ["010-1.10", "no-yes"]),
        ("node1,node2\nnode3,node4\n", ["node1-node2", "node3-node4"]),
        ("router1 router2\nx y\n", ["router1-router2", "x-y"]),
        ("left,right\nright,x\n", ["left-right", "right-x"]),
        ("u v\nw x\n", ["u-v", "w-x"]),
        ("one,other\n1,2\n2,3\n", ["1-2", "2-3"]),
        ("one,other,km\na,b,1\nb,c,2\n", ["a-b", "b-c"]),
        ("Switch1,Port1,Switch2,Port2\na,e1,b,e1\n", ["a-b"]),
        ("a b {'weight': 3}\nb c {}\n", ["a-b", "b-c"]),
        ("a b 5\nb c\nc d # spare\n", ["a-b", "b-c", "c-d"]),
        ("a\tb\n  b   c\n", ["a-b", "b-c"]),
        ('"a 1" b\nb "c,2"\n', ["a 1-b", "b-c,2"]),
        ("sw 1,sw 2\nsw 2,sw 3\n", ["sw 1-sw 2", "sw 2-sw 3"]),
        ("a,x b,y 1\nb,y c,z 2\n", ["a,x-b,y", "b,y-c,z"]),
        ("a;b;1,5\nb;c;2,5\n", ["a-b", "b-c"]),
        ("a -> b\nb -> c\n", ["a-b", "b-c"]),
        ("a,b,fibre\nb,c,copper\n", ["a-b", "b-c"]),
        ("% sym unweighted\n1 2 1 99\n2 3 1 98\n", ["1-2", "2-3"]),
        ("no,from,to\n#1,a,b\n# note\n#2,b,c\n", ["a-b", "b-c"]),
        ("#,From,To\n1,a,b\n2,b,c\n", ["a-b", "b-c"]),
        ("| to | from |\n|---|---|\n| a | b |\n", ["a-b"]),
        ('from,to,note\na,b,"one\n# two"\nb,"c""",\n', ["a-b", 'b-c"']),
        ("node0 node1 2\nnode1 node2 1\n", ["node0-node1", "node1-node2"]),
        ("a,b,{'weight': 3}\nc,d,{'weight': 1}\n", ["a-b", "c-d"]),
        ("a,b,dark fibre\nb,c,lit fibre\n", ["a-b", "b-c"]),
        ("sw 1;x\nsw 2;x\n", ["sw 1-x", "sw 2-x"]),
        (",0,1\n0,a,b\n1,b,c\n", ["a-b", "b-c"]),
        ('"","V1","V2"\n"1",10,11\n"2",11,12\n', ["10-11", "11-12"]),
        ("<img src=x>,b\n", ["<img src=x>-b"]),
        ("graph a {}\nc graph {}\n", ["a-graph", "c-graph"]),
    ],
)
def test_shapes(load, text, links):
    assert links_of(load(text)) == links


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("# nothing\n", "no links"),
        ("source,target\n", "no links"),
        ("a b\nc\nd e\n", "line 2: expected two nodes"),
        ("a\nb,c\nc,d\n", "line 1: expected two nodes"),
        ("source,target\na,b\nc,\n", "line 3: a node has no name"),
        ("source,target\na,b\nc,d,e\n", "line 3: expected 2 fields"),
        ('source,target\na,b\n"c,d\ne,f\n', "line 3: a quote is not closed"),
        ("a b\nc d\nNew York e\n", "line 3: expected 2 fields"),
        ("1 2 3\n2 4\n3 4 5\n", "line 2: expected 3 fields"),
        ("1 20 5\n2 30 5\n3 4", "line 3: the file is truncated"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "truncated"),
        ("a,b\n#REF!,c\n", "line 2: '#REF!' is a spreadsheet's error"),
        ("a,e1,b,e1\nb,e2,c,e1\n", "line 1: cannot tell .* --columns A,B"),
        ("host1,port1,host2,port2\nhost3,port1,host4,port2\n", "--columns"),
        ("Termination A,Termination B,Status\ne1,e2,up\ne2,e3,up\n", "line 1: .*Device A"),
        ("% bip unweighted\n1 1\n1 2\n", "line 1: .*bipartite"),
        ("*Vertices 3\n*Edges 1\n1 2\n", "Pajek is not supported"),
        ("c1,a,b\nc2,b,c\n", "--columns"),
        ("1,1,2,1\n2,2,3,1\n", "--columns"),
        ("source,target,from,to\na,b,c,d\n", "--columns 1,2 or --columns 3,4"),
        ("a b\nsource target\nb c\n", "line 2: .* --no-header"),
        ("é,b\n".encode() + b"\xe9,c\n", "line 2: .* --encoding"),
        (PLAIN.encode("utf-16")[:-1], "not valid utf-16"),
        (b"a,b\nc\0,d\n", "line 2: this is not text"),
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-5], "truncated or damaged"),
    ],
)
def test_faults_name_the_file_the_line_and_the_cause(load, text, message):
    with pytest.raises(TopologyError, match=f"cables.*{message}"):
        load(text, "cables")


def test_options_settle_what_is_open(load):
    wide = "one,p,other,q\na,e1,b,e1\nb,e2,c,e1\n"
    for options in ({"columns": "One,other"}, {"columns": [3, 1], "header": True}):
        assert links_of(load(wide, **options)) == ["a-b", "b-c"]
    assert links_of(load("source,target\na,b\n", header=False)) == ["a-b", "source-target"]
    assert links_of(load("a:b,c\n", delimiter=":")) == ["a-b,c"]
    assert links_of(load("я,ю\n".encode("cp1251"), encoding="cp1251")) == ["ю-я"]
    with pytest.raises(TopologyError, match=r"no column 'othr'.*did you mean 'other'"):
        load(wide, columns="one,othr")
    with pytest.raises(TopologyError, match="are for tables"):
        load("graph { a -- b }", where="status=up")


def test_the_filter_that_a_warning_suggests_leaves_idle_cables_out(load):
    everything = load(CABLES)
    assert links_of(everything) == ["a-b", "a-b", "a-c", "a-pdu"]
    where = [warning.rpartition("--where ")[2].strip("'") for warning in everything.warnings]
    assert where == ["type!=power", "status!=planned"]
    for conditions in (where, ["Status=CONNECTED,x*", "5=cat*"]):
        assert links_of(load(CABLES, where=conditions)) == ["a-b", "a-b"]
    assert load(CABLES, where=where).warnings == ()
    assert "no row has 'planed'" in load(CABLES, where="status!=planed").warnings[0]
    with pytest.raises(TopologyError, match="leaves out all 5 rows"):
        load(CABLES, where="status=live")


def test_an_inventory_gives_ids_ports_and_groups(load):
    topology = load(
        "ID,Termination A,Termination B,Device B,Device A,Site A,Site B,Rack A,Rack B,SRLG\n"
        '7,e1,e2,b,a,Paris,Lyon,R1,R1,"north, east"\n8,e3,feed,,a,Paris,,R1,,\n'
    )
    assert topology.link_indices("7") == topology.link_indices("b:e2") == (0,)
    assert set(topology.groups) == {"Paris", "Lyon", "Paris/R1", "Lyon/R1", "north", "east"}
    assert topology.groups["Lyon/R1"].nodes == (topology.index("b"),)
    assert "left out 1 cable" in topology.warnings[0]


def test_netbox_breakouts_join_nothing_and_sites_outrank_locations(load):
    topology = load(
        "Termination A,Termination B,Device A,Device B,Location A,Location B,Site A,Site B\n"
        '"e1,e2","e1,e2",a,b,Hall,Hall,Paris,Lyon\n'
        'e3,"e1,e1",a,"c,d",Hall,Hall,Paris,Paris\n'
    )
    assert links_of(topology) == ["a-b"]
    assert set(topology.groups) == {"Paris", "Lyon"}
    assert "several nodes at one end, the first on line 3" in topology.warnings[0]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("a,a\na,b\n", "1 self-loop, at 'a'"),
        ("Hither,Thither\nr1,r2\nr2,r3\n", "if it is a header, use --header"),
        ("4 3\n1 2\n2 3\n1 4\n", "could be the counts"),
        ("node1,node2\nx,y\n", "if it is a link, use --no-header"),
        ("0,10,11\n1,11,12\n2,10,13\n", "use --columns 2,3"),
        ("gw core\ncore x\ngw leaf 1\n", "line 3 has 3 fields"),
        ("id,from,from_port,to,to_port\n1,a,e1,b,e2\n2,b,e2,a,e1\n", "such port, namely 'a:e1'"),
        ("sw1,sw2\nSW1,sw3\n", "look alike"),
        ("a,n/a\nb,n/a\n", "'n/a' is read as a node"),
        ("a:e1,b:e1\nb:e2,c:e1\nc:e2,a:e2\n", "a node and a port"),
        ("from,to,from_site,to_site\na,b,x,x\na,c,y,y\n", "several sites share 1 name"),
    ],
)
def test_a_doubtful_reading_gets_a_warning(load, text, warning):
    assert warning in " ".join(load(text).warnings)


@pytest.mark.parametrize("seed", range(40))
def test_the_scanner_agrees_with_the_row_reader_and_with_what_was_written(load, monkeypatch, seed):
    rng = random.Random(seed)
    size = rng.choice([3, 30, 300])
    name = rng.choice([str, lambda i: str(3 * i + 1), lambda i: str(i * 10**7), "nœud-{}".format])
    pairs = [(i, i + 1) for i in range(size)] + [rng.sample(range(size), 2) for _ in range(size)]
    rng.shuffle(pairs)
    pairs = [(name(u), name(v)) for u, v in pairs]
    gap, quote = rng.choice([" ", "\t", ",", " ; ", "  "]), rng.choice(["", "", '"'])
    quote *= gap != " ; "
    weight = rng.choice(["", f"{gap}2.5"])
    text = "".join(
        f"{quote}{u}{quote}{gap}{v}{weight}\n" + rng.choice(["", "", "", "\n", "# note\n"])
        for u, v in pairs
    )
    with monkeypatch.context() as patch:
        patch.delattr(table, "_by_rows")
        fast = load(text)
    monkeypatch.setattr(table, "_scanned", lambda *_: None)
    assert fast.hash == load(text).hash
    assert links_of(fast) == sorted({"-".join(sorted(pair)) for pair in pairs})
    assert fast.names.numbered == (name is str)
