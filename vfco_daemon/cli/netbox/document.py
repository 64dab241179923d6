"""Turns the links that were kept into our own form. The same inventory gives the same document."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from vfco_daemon.cli.netbox.devices import attributes_of, name_of, places_of, unique_names
from vfco_daemon.cli.netbox.links import Link
from vfco_daemon.cli.netbox.records import Circuit, Device, End, Interface
from vfco_daemon.wording import counted


class Document:
    def __init__(
        self, devices: Mapping[int, Device], links: Sequence[Link], *, merge_chassis: bool
    ) -> None:
        self.warnings: list[str] = []
        ends = {owner.id: owner for link in links for owner in _owners(link, devices)}
        if merge_chassis:
            # The member that holds the chassis's address may have no link of its own.
            used = {device.virtual_chassis.id for device in ends.values() if device.virtual_chassis}
            for key, device in devices.items():
                if device.virtual_chassis and device.virtual_chassis.id in used:
                    ends[key] = device
        self.devices = {key: ends[key] for key in sorted(ends)}
        # A node is known here by the id of its first device.
        firsts: dict[object, int] = {}
        self._node_of = {
            key: firsts.setdefault(chassis.id, key)
            if merge_chassis and (chassis := device.virtual_chassis)
            else key
            for key, device in self.devices.items()
        }
        self._members: dict[int, list[Device]] = defaultdict(list)
        for key, node in self._node_of.items():
            self._members[node].append(self.devices[key])
        plain = {
            node: ((merge_chassis and _chassis_of(first)) or name_of(first), first)
            for node, (first, *_) in self._members.items()
        }
        self._names = unique_names(plain)
        if repeated := sorted(
            {plain[key][0] for key in plain if plain[key][0] != self._names[key]}
        ):
            count = counted(len(repeated), "such name", repeated, "namely")
            self.warnings.append(f"devices that share a name are written as SITE/NAME: {count}")
        panels = {key: panel for link in links for key, panel in link.panels.items()}
        self._panel_names = unique_names({key: (name_of(p), p) for key, p in panels.items()})
        self._links = [link for link in links if len(set(self._nodes(link))) == 2]
        if loops := len(links) - len(self._links):
            self.warnings.append(f"left out {counted(loops, 'link')} from a node to itself")
        self._warn_of_chassis()
        self._users = Counter(cable for link in self._links for cable in link.cables)
        self.content: dict[str, Any] = {
            "version": 1,
            "description": "Written by vfco import netbox, which replaces any changes.",
            "nodes": dict(sorted((name, self._node(key)) for key, name in self._names.items())),
            "links": sorted(map(self._link, self._links), key=lambda x: (x["ends"], x["ports"])),
        }

    def _nodes(self, link: Link) -> list[int]:
        return [self._node_of[owner.id] for owner in _owners(link, self.devices)]

    def _node(self, key: int) -> dict[str, Any]:
        members = self._members[key]
        if key < 0:
            return {"attributes": {"role": "provider-network"}}
        attributes: dict[str, list[str]] = defaultdict(list)
        for member in members:
            for attribute, texts in attributes_of(member).items():
                attributes[attribute] += texts
        groups = [group for member in members for group in places_of(member)]
        chassis = _chassis_of(members[0])
        names = {member.name for member in members if member.name}
        return _without_gaps(
            aliases=sorted(names - {self._names[key]}),
            groups=sorted({*groups, *([chassis] if chassis else [])}),
            attributes=_attributes(attributes),
        )

    def _link(self, link: Link) -> dict[str, Any]:
        # A provider network has no ports, but our form wants two or none.
        far_port = link.far.name if isinstance(link.far, Interface) else _entrance(link)
        names = (self._names[node] for node in self._nodes(link))
        ends = sorted(zip(names, (link.near.name, far_port), strict=True))
        lags = [
            f"{self._names[self._node_of[port.device.id]]}:{port.lag.name}"
            for port in link.ports
            if port.lag
        ]
        cables = sorted(link.cables)
        ids = list(map(str, cables))
        own = next((str(cable) for cable in cables if self._users[cable] == 1), "")
        groups = {
            *lags,
            *(self._panel_names[key] for key in link.panels),
            *(place for panel in link.panels.values() for place in places_of(panel)),
            *map(_circuit_name, link.circuits.values()),
        }
        circuits = [link.circuits[key] for key in sorted(link.circuits)]
        attributes = {
            "cable": ids,
            "label": [link.cables[cable].label or "" for cable in cables],
            "circuit": [circuit.cid for circuit in circuits],
            "provider": [each.provider.name or "" for each in circuits if each.provider],
            "lag": sorted(lags),
        }
        return _without_gaps(
            ends=[name for name, _ in ends],
            ports=[port for _, port in ends],
            id=own,
            cables=[cable for cable in ids if cable != own],
            groups=sorted(groups),
            attributes=_attributes(attributes),
        )

    def _warn_of_chassis(self) -> None:
        chassis_of = {
            node: chassis.id
            for node, (first, *_) in self._members.items()
            if (chassis := first.virtual_chassis)
        }
        joined = {
            node
            for a, b in map(self._nodes, self._links)
            if chassis_of.get(a) == chassis_of.get(b)
            for node in (a, b)
        }
        sizes = Counter(chassis_of.values())
        apart = {
            _chassis_of(self.devices[node])
            for node, chassis in chassis_of.items()
            if sizes[chassis] > 1 and node not in joined
        }
        if apart:
            self.warnings.append(
                "no cable joins a member to the rest of its virtual chassis, in "
                f"{counted(len(apart), 'case', sorted(apart), 'namely')}; "
                "--merge-chassis makes each chassis one node"
            )


def _owners(link: Link, devices: Mapping[int, Device]) -> list[Device]:
    return [_owner(end, devices) for end in (link.near, link.far)]


def _owner(end: Interface | End, devices: Mapping[int, Device]) -> Device:
    """A provider network stands in as a device, under an id that no device has."""
    return devices[end.device.id] if end.device else Device(-end.id, end.name)


def _entrance(link: Link) -> str:
    return next((each.cid for each in reversed(link.circuits.values())), str(link.near.id))


def _chassis_of(device: Device) -> str:
    chassis = device.virtual_chassis
    return chassis.name or f"chassis-{chassis.id}" if chassis else ""


def _circuit_name(circuit: Circuit) -> str:
    """A circuit's id is unique only for its provider."""
    return f"{circuit.provider.name}/{circuit.cid}" if circuit.provider else circuit.cid


def _attributes(found: Mapping[str, Iterable[str]]) -> dict[str, str | list[str]]:
    distinct = {key: [*dict.fromkeys(filter(None, texts))] for key, texts in found.items()}
    return {key: texts if texts[1:] else texts[0] for key, texts in distinct.items() if texts}


def _without_gaps(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value}
