"""What an export holds beside the network is told of, under the names that vendors give it."""

import shlex

import pytest

HEADER = "Device A,Port A,Device B,Port B\nr1,ge-0/0/0,r2,ge-0/0/0\n"


@pytest.mark.parametrize(
    ("rows", "flag"),
    [
        ("r1,PS1,x,1 r2,PS-A,x,2", "--leave-out"),
        ("r1,Inlet,x,AA1 r2,Power In,x,AA2", "--leave-out"),
        ("r1,A,x,C13-1 r2,A,x,C19-2", "--leave-out"),
        ("r1,Serial,x,ttyS1 r2,RJ-45,x,ttyS2", "--leave-out"),
        ("r1,Management1,x,1 r2,fxp0,x,2", "--leave-out"),
        ("r1,e1,x,F01 x,R01,r3,e1", "--pass-through"),
        ("r1,e1,x,1 x,Back-1,r3,e1", "--pass-through"),
        ("r1,e1,x,1 r2,e1,x,2 x,1,r3,e1 x,2,r4,e1", "--pass-through"),
        ("r1,e1,PP-1,1 PP-1,R1,r3,e1", "--pass-through"),
    ],
)
def test_a_warning_with_a_flag_that_ends_it(load, rows, flag):
    text = HEADER + rows.replace("Power In", "Power-In").replace(" ", "\n") + "\n"
    (warning,) = load(text, "a.csv").warnings
    given, selector = shlex.split(warning.rpartition("; use ")[2])
    assert given == flag
    assert load(text, "a.csv", **{flag[2:].replace("-", "_"): selector}).warnings == ()


@pytest.mark.parametrize(
    "rows",
    [
        "r1,e1,sw,1 r2,e1,sw,2",
        "r1,e1,pp-core,eth1 r2,e1,pp-core,eth2",
        "r1,e1,mgmt-1,eth0 r2,e1,mgmt-1,eth1",
        "a,mgmt0,oob,1 b,mgmt0,oob,2 oob,3,r1,e1",
    ],
)
def test_no_alarm_on_weak_evidence(load, rows):
    assert load(HEADER + rows.replace(" ", "\n") + "\n", "a.csv").warnings == ()


def test_spines_that_seem_safe_through_the_management_network(load, tmp_path):
    links = [f"leaf{n},{other}" for n in (1, 2) for other in ("spine1", "spine2", "m")]
    (devices := tmp_path / "devices.csv").write_text("name,role\nm,OOB Switch\n")
    warning = load("\n".join(links), "a.csv", devices=devices).warnings[-1]
    assert warning.startswith("management links")
    assert warning.endswith("--leave-out 'role=OOB Switch'")


def test_two_roots_do_not_meet_at_none(load):
    topology = load("host,parent\nc1,none\nc2,none\nd1,c1\nd2,c2\n", "a.csv")
    assert (topology.num_nodes, topology.num_edges) == (4, 2)


def test_values_in_cells_and_conditions(load):
    text = "source,target,tags\na,b,x[1]y\nb,c,oob;legacy\nc,d,\n"
    assert list(load(text, "a.csv", where="tags!=X[1]*").names) == ["b", "c", "d"]
    assert load(text, "a.csv").select("tags=legacy").links == (1,)
