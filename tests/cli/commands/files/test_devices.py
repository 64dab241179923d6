import shlex

import pytest

from tests.cli.running import BACKBONE, assert_refused, vfco
from tests.cli.test_docs import Reader
from tests.test_project import blocks
from vfco_daemon import Topology
from vfco_daemon.config import load_settings
from vfco_daemon.daemon.preprocessing import prepare_oracle

HEADER = "ID,Device A,Termination A,Device B,Termination B,Type\n"
CORE = "1,core,eth1,dist,eth48,\n2,dist,eth1,floor,eth48,\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.txt").write_text("gw a\ngw b\na db\nb db\nups a\nups b\ncon a\ncon b\n")
    (tmp_path / "devices.csv").write_text(
        "Name,Role\ngw,gateway\na,leaf\nb,leaf\ndb,server\nups,pdu\ncon,console server\n"
    )
    (tmp_path / "vfco.yaml").write_text(
        "topology: links.txt\ndevices: devices.csv\nterminals: [Role=gateway]\nstate_dir: .\n"
        "no_transit: [Role=server]\nleave_out: [Role=pdu, Role=console*]\n"
    )
    return tmp_path


def test_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Reader(tmp_path).follow("devices.md")
    (tmp_path / "own.yaml").write_text(blocks("docs/devices.md", "yaml")[0])
    topology = Topology.load("own.yaml")
    assert topology.select("tags=oob") == topology.select("core.example.net")


@pytest.mark.parametrize(
    "flags", ["--leave-out Role=pdu,Role=console*", "--leave-out ups --leave-out Role=console*"]
)
def test_flags_add_up(site, flags):
    question = "query links.txt connected a b --down gw --devices devices.csv --no-transit db"
    assert vfco(*question.split(), *flags.split()).status == 1
    assert vfco(*question.split(), "--leave-out", "ups").status == 0


def test_flags_that_are_refused(site):
    command = ["inspect", "links.txt", "--devices", "devices.csv"]
    assert_refused(vfco(*command, "--leave-out", "Role=pdu,console*"), "write 'Role=console*'")
    assert_refused(vfco(*command, "--devices", "more.csv"), "only once")
    assert_refused(vfco("inspect", "links.txt", "--devices", "gone.csv"), "gone.csv: cannot read")


def test_an_index_takes_the_same_settings_and_no_others(site):
    assert vfco("build", "links.txt", "-o", "index", "--config", "vfco.yaml").status == 0
    assert vfco("inspect", "index", "--json", "--config", "vfco.yaml").json["terminals"] == ["gw"]
    facts = vfco("inspect", "index", "--json", "--terminals", "Role=leaf").json
    assert (facts["terminals"], facts["non_transit_nodes"]) == (["a", "b"], 1)
    assert facts["attributes"]["nodes"] == {"Role": {"leaf": 2, "gateway": 1, "server": 1}}
    assert_refused(vfco("inspect", "index", "--no-transit", "a"), "with --no-transit 'Role=server'")
    assert_refused(vfco("inspect", "index", "--pass-through", "a"), "without --pass-through")
    assert_refused(vfco("inspect", "index", "--qualify-by-site"), "without --qualify-by-site")
    (site / "devices.csv").write_text("Name,Role\ngw,server\n")
    assert_refused(vfco("inspect", "index", "--devices", "devices.csv"), "another device table")


def test_the_kept_index_follows_the_device_table(site, monkeypatch):
    monkeypatch.chdir("/")
    settings = load_settings(site / "vfco.yaml", environment={})
    assert len(prepare_oracle(settings).topology.non_transit) == 1
    table = site / "devices.csv"
    table.write_text(table.read_text().replace("b,leaf", "b,server"))
    assert len(prepare_oracle(settings).topology.non_transit) == 2


@pytest.mark.parametrize(
    ("rows", "flags", "num_warnings"),
    [
        (
            "3,core,PSU0,P-1,Outlet 1,\n4,core,Console,oob,ttyS1,\n5,floor,Console,oob,ttyS2,\n",
            ["--leave-out P-1", "--leave-out oob"],
            2,
        ),
        ("3,core,Console,floor,Async 1,\n", ["--leave-out core:Console"], 1),
        ("3,core,A,strip,1,Power\n4,floor,A,strip,2,Power\n", ["--leave-out strip"], 1),
        (
            '3,core,e2,"Bob\'s, 1",Port 1,\n4,"Bob\'s, 1",Rear 1,floor,e2,\n',
            ["--pass-through " + shlex.quote('"Bob\'s, 1"')],
            1,
        ),
        ("3,core,e2,pp1,1,\n4,pp1,1,floor,e2,\n", ["--pass-through pp1"], 1),
        ("3,core,Management1,m,e1,\n4,floor,mgmt0,m,e2,\n", ["--leave-out m"], 1),
        (
            "".join(f"{i}{n},{n},e{i},srv{i},{n},\n" for i in range(4) for n in ("core", "floor")),
            ["--no-transit 'name=*srv*'"],
            0,
        ),
    ],
)
def test_each_hint_goes_once_its_flag_is_pasted(tmp_path, rows, flags, num_warnings):
    file = tmp_path / "cables.csv"
    file.write_text(HEADER + CORE + rows)
    before = vfco("inspect", file, "--json").json
    assert [hint["flag"] for hint in before["hints"]] == flags
    assert len(before["warnings"]) == num_warnings
    assert all(flag in vfco("inspect", file).out for flag in flags)
    after = vfco("inspect", file, "--json", *shlex.split(" ".join(flags))).json
    assert after["hints"] == []
    assert after["warnings"] == []


def test_no_hint_for_an_ordinary_graph(tmp_path):
    names = ["Dispatch", "Bodford", "Terminal 1", "Observer", "updude", "Power", "Console", "Rear"]
    file = tmp_path / "ring.csv"
    file.write_text("".join(f"{names[i - 1]},{name}\n" for i, name in enumerate(names)))
    assert Topology.load(file).hints == Topology.load(BACKBONE).hints == ()
