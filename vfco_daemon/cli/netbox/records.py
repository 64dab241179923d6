"""The parts of NetBox's replies that the import reads."""

from dataclasses import dataclass, field
from typing import TypeAlias

from msgspec import Struct

from vfco_daemon.errors import VfcoError

INTERFACE = "dcim.interface"
PROVIDER_NETWORK = "circuits.providernetwork"

# A device's id, and the name of one of its interfaces.
PortKey: TypeAlias = tuple[int, str]


class NetBoxError(VfcoError):
    """NetBox cannot be read, or what it holds makes no topology."""


class Named(Struct):
    id: int = 0
    name: str | None = None
    slug: str | None = None
    model: str | None = None


class Choice(Struct):
    value: str


class Address(Struct):
    address: str
    dns_name: str | None = None


class Cable(Struct):
    id: int
    label: str | None = None


class Device(Struct):
    id: int
    name: str | None = None
    status: Choice | None = None
    role: Named | None = None
    device_role: Named | None = None  # The role, before NetBox 3.6.
    site: Named | None = None
    location: Named | None = None
    rack: Named | None = None
    tenant: Named | None = None
    platform: Named | None = None
    device_type: Named | None = None
    virtual_chassis: Named | None = None
    tags: list[Named] = []
    primary_ip: Address | None = None
    primary_ip4: Address | None = None
    primary_ip6: Address | None = None
    oob_ip: Address | None = None


class Circuit(Struct):
    id: int
    cid: str = ""
    provider: Named | None = None
    status: Choice | None = None


class End(Struct):
    """Where a cable or a path ends: a device's port, an end of a circuit, a provider network."""

    id: int = 0
    name: str = ""
    device: Named | None = None
    circuit: Circuit | None = None


class Interface(Struct, kw_only=True):
    id: int = 0
    name: str
    device: Named
    enabled: bool = True
    mgmt_only: bool = False
    lag: Named | None = None
    parent: Named | None = None
    channels: int | None = None
    cable: Cable | None = None
    wireless_link: Named | None = None
    connected_endpoints: list[End] | None
    connected_endpoints_type: str | None = None
    connected_endpoints_reachable: bool | None = None

    @property
    def key(self) -> PortKey:
        return self.device.id, self.name


# One cable of a trace, between its near and its far ends. An empty list stands for no cable.
Hop: TypeAlias = tuple[list[End], Cable | tuple[()] | None, list[End] | None]


@dataclass
class Inventory:
    devices: dict[int, Device]
    # Those with a cable or a radio link, and the LAGs.
    interfaces: dict[PortKey, Interface] = field(default_factory=dict)
    traces: dict[PortKey, list[Hop]] = field(default_factory=dict)
    circuits: dict[int, Circuit] = field(default_factory=dict)
