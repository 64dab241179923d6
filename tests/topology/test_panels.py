import itertools
import random

import networkx as nx
import pytest

from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import TopologyError

HEADER = "id,device_a,port_a,device_b,port_b\n"
STYLES = [
    ("Front {}", "Rear {}"),
    ("Port {}", "Rear Port {:02}"),
    ("F{}", "R{}"),
    ("{}", "{} back"),
    ("Port {}", "Port {}"),
]


class Plant:
    """Links are drawn first, and then laid through panels; so the answer is known beforehand."""

    def __init__(self, chance):
        self.roles = {
            f"d{i}": chance.choice(["switch"] * 4 + ["server", "pdu"]) for i in range(2, 9)
        }
        self.roles |= {"d0": "server", "d1": "pdu", "gw": "gateway"}
        self.styles = {f"p{i}": chance.choice(STYLES) for i in range(4)}
        self.racks = {panel: f"rack{chance.randrange(2)}" for panel in self.styles}
        self.numbers = itertools.count(1)
        self.rows, self.links = [], []
        devices = list(self.roles)
        pairs = [*itertools.pairwise(devices), *(chance.sample(devices, 2) for _ in range(12))]
        for place, (a, b) in enumerate(pairs):
            panels = chance.choices(list(self.styles), k=chance.randrange(4))
            self.lay(chance, a, b, [*self.styles] if place == 0 else panels, place == 1)
        for panel, (_, rear) in self.styles.items():
            port = rear.format(next(self.numbers))
            self.rows.append([f"spare-{panel}", panel, port, "gw", f"x{panel}", "connected", ""])
        chance.shuffle(self.rows)

    def lay(self, chance, a, b, panels, is_planned):
        ends = [(a, f"e{next(self.numbers)}")]
        for panel in panels:
            number = next(self.numbers)
            ends += [(panel, side.format(number)) for side in chance.sample(self.styles[panel], 2)]
        ends.append((b, f"e{next(self.numbers)}"))
        risks = {*panels}
        for step in range(0, len(ends), 2):
            near, far = chance.sample(ends[step : step + 2], 2)
            cable, duct = f"c{next(self.numbers)}", f"duct{chance.randrange(5)}"
            status = (
                "future" if (is_planned and not step) or chance.random() < 0.05 else "connected"
            )
            self.rows.append([cable, *near, *far, status, duct])
            risks |= {cable, duct, status}
        if "future" not in risks and "pdu" not in (self.roles[a], self.roles[b]):
            self.links.append((a, b, risks | {self.racks[panel] for panel in panels}))

    def load(self, directory):
        cables, devices = directory / "cables.csv", directory / "devices.csv"
        rows = "".join(",".join(row) + "\n" for row in self.rows)
        cables.write_text(f"{HEADER.strip()},status,duct\n{rows}")
        rows = [f"{name},{role}," for name, role in self.roles.items()]
        rows += [f"{panel},patch panel,{rack}" for panel, rack in self.racks.items()]
        devices.write_text("name,role,rack\n" + "\n".join(rows) + "\n")
        return Topology.load(
            cables,
            devices=devices,
            no_transit="role=server",
            leave_out=["role=pdu", "status=future"],
            pass_through="role=patch*",
        )

    def connected(self, failed, u, v):
        graph = nx.Graph()
        graph.add_nodes_from((u, v))
        usable = {name for name, role in self.roles.items() if role != "server"} | {u, v}
        graph.add_edges_from(
            (a, b) for a, b, risks in self.links if {a, b} <= usable and not risks & failed
        )
        return nx.has_path(graph, u, v)


@pytest.mark.parametrize("seed", range(40))
def test_random_plants_against_networkx(seed, tmp_path):
    chance = random.Random(seed)
    plant = Plant(chance)
    topology = plant.load(tmp_path)
    assert topology.num_links == len(plant.links)
    assert set(topology.names) == {name for name, role in plant.roles.items() if role != "pdu"}
    assert topology.hints == ()
    for link in range(topology.num_links):
        assert topology.link_indices(topology.link_id(link)) == (link,)
    oracle = Oracle.build(Topology.from_arrays(topology.to_arrays()))
    risks = sorted({risk for _, _, risks in plant.links for risk in risks} - {"connected"})
    for _ in range(8):
        failed = chance.sample(risks, min(3, len(risks)))
        racks = [f"rack={name}" for name in failed if name.startswith("rack")]
        cables = [name for name in failed if name.startswith("c")]
        groups = [name for name in failed if name.startswith(("p", "duct"))]
        view = oracle.fail([], [*cables, *oracle.topology.select(racks).links], groups)
        for u, v in itertools.combinations(topology.names, 2):
            assert view.connected(u, v) == plant.connected(set(failed), u, v)


def test_a_netbox_export(load):
    cables = (
        "ID,Termination A,Termination B,Device A,Device B,Rack A,Rack B\n"
        "1,eth1,Port 1,core-1,PP,R1,R9\n2,eth1,Port 2,core-2,PP,R1,R9\n"
        "3,Rear 1,eth48,PP,floor-1,R9,R2\n4,Rear 2,eth48,PP,floor-2,R9,R3\n"
    )
    topology = load(cables, "cables.csv", pass_through="PP")
    assert topology.warnings == ()
    assert [topology.link_id(link) for link in range(2)] == ["1", "2"]
    for name in ("1", "3", "core-1:eth1", "floor-1:Ethernet48", "PP:Rear 1"):
        assert topology.link_indices(name) == topology.link_indices(("core-1", "floor-1"))
    assert topology.group_indices("PP") == topology.group_indices("R9") == ((), (0, 1))
    assert topology.select("PP").links == topology.select("name=p*").links == (0, 1)


def test_types_tell_the_sides_and_links_without_ids_get_one(load):
    cables = (
        "side_a_device,side_a_type,side_a_name,side_b_device,side_b_type,side_b_name\n"
        "a,dcim.interface,e1,p,dcim.frontport,Port 01\nb,dcim.interface,e2,p,dcim.rearport,1\n"
        "a,,,b,,\n"
    )
    topology = load(cables, "cables.csv", pass_through="p")
    assert [topology.link_id(link) for link in range(2)] == ["a--b", "a:e1--b:e2"]
    assert topology.ports(topology.index("a")) == ["e1"]
    with pytest.raises(TopologyError, match="'Port 01' is an interface"):
        load(cables.replace("frontport", "interface"), "cables.csv", pass_through="p")


def test_a_cord_that_leads_nowhere_is_told(load):
    cables = HEADER + "1,a,e1,p,Front 1\n2,b,e1,p,Rear 1\n3,b,e2,p,Front 2\n4,a,e2,p,Rear 3\n"
    topology = load(cables, "cables.csv", pass_through="p")
    assert topology.num_links == 1
    assert topology.warnings == ("no cable continues from 1 patch panel port, namely 'p:Front 2'",)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,e1,p,In b,e1,p,Out", "'In' has no partner among 'Out'"),
        ("a,e1,p,F1 b,e1,p,R7", "'F1' has no partner among 'R7'"),
        ("a,e1,p,1 b,e1,p,2", "'1' has no partner"),
        ("a,e1,p,F1 b,e1,p,R1 c,e1,p,A1", "no partner"),
        ("a,e1,p, b,e1,p,R1", "cable to 'a' has no port"),
        ("a,e1,p,Front1 b,e1,p,Front1", "not one front and one rear"),
        ("a,e1,p,1 b,e1,p,1 c,e1,p,1", "not one front and one rear"),
        ("a,e1,p,F1 b,e1,p,F2 c,e1,p,F3 d,e1,p,R1", "several positions"),
        ("a,e1,p,F1 b,e1,p,F2 p,R1,p2,R1 c,e1,p2,F1 d,e1,p2,F2", "several positions"),
        ("a,e1,p,F1 b,e1,p,R1 a,e1,b,e1", "both directly and through 'p'"),
    ],
)
def test_no_pairing_is_guessed(load, rows, message):
    cables = HEADER + "".join(f"{i},{row}\n" for i, row in enumerate(rows.split()))
    with pytest.raises(TopologyError, match=f"cables.csv: .*{message}"):
        load(cables, "cables.csv", pass_through="name=p*")
