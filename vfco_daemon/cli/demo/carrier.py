"""A made-up carrier of about 2,000 devices, as its inventory would export it.

Like a real export, it holds much that is no part of the network: management links, power, consoles,
patch panels and planned cables. The settings file is what sorts that out.
"""

import csv
import random
from collections import Counter
from ipaddress import IPv4Address
from itertools import pairwise
from pathlib import Path

from vfco_daemon.errors import ArgumentError

DOMAIN = "example.net"

SETTINGS = """\
topology: cables.csv
devices: devices.csv
where: [Status=Connected]
terminals: [Role=Gateway]
no_transit: [Role=Server]
leave_out: [Role=Management, Role=PDU, Role=Console server]
pass_through: [Role=Patch panel]
aliases: [FQDN, Primary IP]
ignore_names: ["*-oob*", "*-pdu*", "*-con*", "10.255.*"]
alertmanager_label: [node, instance]
feeds:
  telemetry: {format: gnmic}
  ping: {format: telegraf}
"""

# In the order of the core's ring, with longitude and latitude.
_CITIES = {
    "ams": (4.9, 52.4),
    "lon": (-0.1, 51.5),
    "par": (2.4, 48.9),
    "mad": (-3.7, 40.4),
    "mil": (9.2, 45.5),
    "vie": (16.4, 48.2),
    "war": (21.0, 52.2),
    "fra": (8.7, 50.1),
}
_CHORDS = (("par", "fra"), ("mil", "fra"))
_GATEWAY_CITIES = ("ams", "fra")
_RACKS = 16
_SERVERS_IN_A_RACK = 36
_PORTS = {
    "Gateway": "HundredGigE0/0/0/{}",
    "Core": "HundredGigE0/0/0/{}",
    "PE": "TenGigabitEthernet0/{}",
    "Metro": "GigabitEthernet0/{}",
    "CPE": "ge-0/0/{}",
    "Border": "Ethernet{}",
    "Spine": "Ethernet{}",
    "Leaf": "Ethernet{}",
    "Server": "eno{}",
    "Management": "swp{}",
    "PDU": "Outlet {}",
    "Console server": "ttyS{}",
}
_DEVICE_COLUMNS = ("Name", "Role", "Site", "Rack", "FQDN", "Primary IP", "Longitude", "Latitude")
_CABLE_COLUMNS = ("ID", "Device A", "Port A", "Device B", "Port B", "Status", "Duct")


class Carrier:
    """`devices` and `cables` are the two exports' rows. Each city has `rings` metro rings."""

    def __init__(self, seed: int = 1, rings: int = 7) -> None:
        self.devices: dict[str, dict[str, str]] = {}
        self.cables: list[dict[str, str]] = []
        self._random = random.Random(seed)
        self._ports_used: Counter[str] = Counter()
        for city in _CITIES:
            self._point_of_presence(city)
        for a, b in (*pairwise([*_CITIES, "ams"]), *_CHORDS):
            for plane in (1, 2):
                self._cable(f"{a}-p{plane}", f"{b}-p{plane}", duct=f"{a}-{b}")
        self._cable("mad-p1", "lon-p1", status="Planned")
        for city in _CITIES:
            self._management(city)
            for number in range(1, rings + 1):
                self._metro_ring(city, number)
        self._data_centre()

    def write(self, directory: Path) -> list[Path]:
        """The settings and the two exports. It replaces no file: those may be somebody's own."""
        paths = [directory / name for name in ("vfco.yaml", "devices.csv", "cables.csv")]
        if taken := next(filter(Path.exists, paths), None):
            raise ArgumentError(f"{taken} exists already; choose another directory")
        paths[0].write_text(SETTINGS)
        for path, columns, rows in (
            (paths[1], _DEVICE_COLUMNS, self.devices.values()),
            (paths[2], _CABLE_COLUMNS, self.cables),
        ):
            with path.open("w", newline="") as file:
                writer = csv.DictWriter(file, columns, lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
        return paths

    def _device(self, name: str, role: str, site: str, rack: str = "") -> str:
        x, y = (each + self._random.uniform(-0.8, 0.8) for each in _CITIES[site[:3]])
        is_outside = role in ("Management", "PDU", "Console server")
        address = IPv4Address("10.255.0.1" if is_outside else "10.0.0.1") + len(self.devices)
        names = ("", "") if role == "Patch panel" else (f"{name}.{DOMAIN}", f"{address}/32")
        row = (name, role, site, rack, *names, f"{x:.3f}", f"{y:.3f}")
        self.devices[name] = dict(zip(_DEVICE_COLUMNS, row, strict=True))
        return name

    def _cable(self, a: str, b: str, *, duct: str = "", status: str = "Connected") -> None:
        """An end is a device, which gives its next free port, or `device:port`."""
        row = (f"C{len(self.cables) + 1}", *self._end(a), *self._end(b), status, duct)
        self.cables.append(dict(zip(_CABLE_COLUMNS, row, strict=True)))

    def _end(self, end: str) -> tuple[str, str]:
        name, _, port = end.partition(":")
        if not port:
            self._ports_used[name] += 1
            port = _PORTS[self.devices[name]["Role"]].format(self._ports_used[name])
        return name, port

    def _point_of_presence(self, city: str) -> None:
        cores = [self._device(f"{city}-p{plane}", "Core", city) for plane in (1, 2)]
        self._cable(*cores)
        routers = [self._device(f"{city}-pe{plane}", "PE", city) for plane in (1, 2)]
        if city in _GATEWAY_CITIES:
            routers.append(self._device(f"{city}-gw", "Gateway", city))
        for router in routers:
            for core in cores:
                self._cable(router, core)

    def _management(self, city: str) -> None:
        switch = self._device(f"{city}-oob", "Management", city)
        console = self._device(f"{city}-con", "Console server", city)
        power = self._device(f"{city}-pdu", "PDU", city)
        for router in (f"{city}-{name}" for name in ("p1", "p2", "pe1", "pe2")):
            self._cable(f"{router}:mgmt0", switch)
            self._cable(f"{router}:Console", console)
            self._cable(f"{router}:PSU0", power)
        self._cable(switch, "ams-gw:mgmt0" if city == "ams" else "ams-oob")

    def _metro_ring(self, city: str, number: int) -> None:
        ring, size = f"{city}-m{number}", self._random.randint(8, 14)
        switches = [self._device(f"{ring}-{n:02}", "Metro", ring) for n in range(1, size + 1)]
        # Each city's first ring leaves and returns through one duct.
        ducts = {0: f"{ring}-out", size: f"{ring}-out" if number == 1 else f"{ring}-back"}
        for place, ends in enumerate(pairwise([f"{city}-pe1", *switches, f"{city}-pe2"])):
            self._cable(*ends, duct=ducts.get(place, ""))
        for switch in switches:
            for letter in "ab"[: self._random.choice((0, 1, 1, 2, 2))]:
                self._cable(switch, self._device(f"{switch}{letter}", "CPE", ring))

    def _data_centre(self) -> None:
        """A Clos fabric, whose border routers reach Frankfurt's core through a patch panel."""
        site = "fra-dc"
        panel = self._device("dc-odf", "Patch panel", site)
        management = self._device("dc-oob", "Management", site)
        self._cable(management, "fra-oob")
        borders = [self._device(f"dc-border{n}", "Border", site) for n in (1, 2)]
        spines = [self._device(f"dc-spine{n}", "Spine", site) for n in (1, 2, 3, 4)]
        for number, border in enumerate(borders, 1):
            self._cable(border, f"{panel}:Front {number}")
            self._cable(f"{panel}:Rear {number}", f"fra-p{number}")
            for spine in spines:
                self._cable(border, spine)
        for number in range(1, _RACKS + 1):
            rack = f"R{number:02}"
            leaves = [self._device(f"dc-leaf{number:02}{x}", "Leaf", site, rack) for x in "ab"]
            for leaf in leaves:
                for spine in spines:
                    self._cable(leaf, spine)
                self._cable(f"{leaf}:Management1", management)
            for slot in range(1, _SERVERS_IN_A_RACK + 1):
                server = self._device(f"dc-srv{number:02}{slot:02}", "Server", site, rack)
                for leaf in leaves:
                    self._cable(server, leaf)
