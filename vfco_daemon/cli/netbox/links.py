"""Which of NetBox's paths carry traffic, and what each passes through."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from enum import Enum

from vfco_daemon.cli.netbox.devices import Wishes, name_of
from vfco_daemon.cli.netbox.records import (
    INTERFACE,
    PROVIDER_NETWORK,
    Cable,
    Circuit,
    Device,
    End,
    Interface,
    Inventory,
    NetBoxError,
    PortKey,
)
from vfco_daemon.wording import quoted

KEEPABLE = ("management", "disabled", "provider-networks")


class Reason(Enum):
    """Why a link is left out."""

    FILTERED = "to a device that is filtered out"
    DEVICE_STATUS = "at or through a device that is not active (see --status)"
    CIRCUIT_STATUS = "over a circuit that is not active (see --status)"
    CABLE_STATUS = "over a cable or radio link that is not marked as connected"
    MANAGEMENT = "at a management-only interface (see --keep)"
    DISABLED = "at a disabled interface (see --keep)"
    PROVIDER = "into a provider network (see --keep)"
    INCOMPLETE = "whose path reaches no interface"
    HIDDEN = "to a device that the token may not view"
    ONE_WAY = "that NetBox traces from one end only"
    UNPAIRED = "on a cable with several interfaces at both ends, and no profile to pair them"


# These may well carry traffic, so the file may lack a part of the network.
DOUBTFUL = (Reason.HIDDEN, Reason.ONE_WAY, Reason.UNPAIRED)

# The links that were left out, each by the names of its ends.
LeftOut = dict[Reason, dict[frozenset[object], str]]


@dataclass
class Link:
    """`far` is an `End` only for a provider network. NetBox traces one path from `near`."""

    near: Interface
    far: Interface | End
    cables: dict[int, Cable] = field(default_factory=dict)
    panels: dict[int, Device] = field(default_factory=dict)
    circuits: dict[int, Circuit] = field(default_factory=dict)

    @property
    def ports(self) -> list[Interface]:
        return [end for end in (self.near, self.far) if isinstance(end, Interface)]

    @property
    def is_direct(self) -> bool:
        cables = {port.cable and port.cable.id for port in self.ports}
        return len(self.ports) == 2 and len(cables) == 1


class Links:
    """`kept` follows from the interfaces; `follow_traces` then adds what lies between them."""

    def __init__(self, inventory: Inventory, wishes: Wishes, unwanted: Collection[int]) -> None:
        self._inventory, self._wishes, self._unwanted = inventory, wishes, unwanted
        self._by_id = {port.id: port for port in inventory.interfaces.values()}
        self.left_out: LeftOut = defaultdict(dict)
        kept: dict[frozenset[object], Link] = {}
        # Of a breakout, the branch comes first: its trace is that of one link alone.
        for port in sorted(
            inventory.interfaces.values(),
            key=lambda port: (len(port.connected_endpoints or ()), port.key),
        ):
            # A channelised port has no path of its own; its channels have.
            if not (port.cable or port.wireless_link) or port.channels:
                continue
            if not port.connected_endpoints and port.device.id not in unwanted:
                self._leave_out(Reason.INCOMPLETE, port, None)
            for end in port.connected_endpoints or ():
                if reason := self._fault(port, end):
                    self._leave_out(reason, port, end)
                    continue
                far = inventory.interfaces[_key(end)] if end.device else end
                link = Link(port, far)
                link.cables = {each.cable.id: each.cable for each in link.ports if each.cable}
                kept.setdefault(_identity(port, end), link)
        # What one end allows and the other does not is left out.
        refused = {identity for links in self.left_out.values() for identity in links}
        self.kept = [link for identity, link in kept.items() if identity not in refused]

    def _fault(self, port: Interface, end: End) -> Reason | None:
        inventory = self._inventory
        owners = [port.device.id, *([end.device.id] if end.device else [])]
        if any(owner in self._unwanted for owner in owners):
            return Reason.FILTERED
        if port.device.id not in inventory.devices:
            raise _disagreement(f"the interface {_quoted(port)} is listed, but not its device")
        if owners[-1] not in inventory.devices:
            return Reason.HIDDEN
        if not all(self._wishes.allow(inventory.devices[owner].status) for owner in owners):
            return Reason.DEVICE_STATUS
        if not port.connected_endpoints_reachable:
            return Reason.CABLE_STATUS
        if port.connected_endpoints_type == PROVIDER_NETWORK:
            is_kept = "provider-networks" in self._wishes.keep
            return self._port_fault([port]) if is_kept else Reason.PROVIDER
        if port.connected_endpoints_type != INTERFACE or not end.device:
            return Reason.INCOMPLETE
        if (far := inventory.interfaces.get(_key(end))) is None:
            raise _disagreement(f"{_quoted(port)} leads to {_quoted(end)}, which is not listed")
        if reason := self._port_fault([port, far]):
            return reason
        back = far.connected_endpoints or []
        if port.key not in map(_key, back):
            return Reason.ONE_WAY
        # NetBox joins each to each, so a link would seem to outlive its own port.
        if len(back) > 1 and len(port.connected_endpoints or ()) > 1:
            return Reason.UNPAIRED
        return None

    def _port_fault(self, ports: list[Interface]) -> Reason | None:
        """A port shares the fate of its LAG, and a channel that of its parent."""
        above = [each.id for port in ports for each in (port.lag, port.parent) if each]
        ports = ports + [self._by_id[each] for each in above if each in self._by_id]
        if "management" not in self._wishes.keep and any(port.mgmt_only for port in ports):
            return Reason.MANAGEMENT
        if "disabled" not in self._wishes.keep and not all(port.enabled for port in ports):
            return Reason.DISABLED
        return None

    def follow_traces(self) -> None:
        """A path counts as reachable in NetBox whatever the status of its panels and circuits."""
        links, self.kept = self.kept, []
        for link in links:
            self._follow(link)
            if not all(self._wishes.allow(each.status) for each in link.circuits.values()):
                self._leave_out(Reason.CIRCUIT_STATUS, link.near, link.far)
            elif not all(self._wishes.allow(each.status) for each in link.panels.values()):
                self._leave_out(Reason.DEVICE_STATUS, link.near, link.far)
            else:
                self.kept.append(link)

    def _follow(self, link: Link) -> None:
        inventory = self._inventory
        if link.near.key not in inventory.traces:
            return
        for _, cable, ends in inventory.traces[link.near.key]:
            if isinstance(cable, Cable):
                link.cables[cable.id] = cable
            for end in ends or ():
                # A trace goes on past its far interface if that one is bridged.
                if (end.id, _key(end)) == (link.far.id, _key(link.far)) and not end.circuit:
                    return
            for end in ends or ():
                if end.circuit:
                    if end.circuit.id not in inventory.circuits:
                        cid = quoted(end.circuit.cid)
                        raise _disagreement(f"the circuit {cid} is in a path, but is not listed")
                    link.circuits[end.circuit.id] = inventory.circuits[end.circuit.id]
                elif end.device:
                    unlisted = Device(end.device.id, end.device.name)
                    link.panels[end.device.id] = inventory.devices.get(end.device.id, unlisted)
        raise _disagreement(f"the trace of {_quoted(link.near)} misses {_quoted(link.far)}")

    def _leave_out(self, reason: Reason, port: Interface, end: End | Interface | None) -> None:
        identity = _identity(port, end)
        if not any(identity in links for links in self.left_out.values()):
            names = sorted(_written(each) for each in (port, end) if each)
            self.left_out[reason][identity] = "--".join(names)


def _key(end: End | Interface) -> PortKey:
    """Devices' ids are positive, which leaves the rest to provider networks."""
    return end.device.id if end.device else -end.id, end.name


def _identity(port: Interface, end: End | Interface | None) -> frozenset[object]:
    return frozenset([port.key, end and _key(end)])


def _written(end: End | Interface) -> str:
    return f"{name_of(end.device)}:{end.name}" if end.device else end.name


def _quoted(end: End | Interface) -> str:
    return quoted(_written(end))


def _disagreement(cause: str) -> NetBoxError:
    return NetBoxError(
        f"NetBox's replies disagree: {cause}\n"
        "If it was being edited, try again. If not, the token may view too little."
    )
