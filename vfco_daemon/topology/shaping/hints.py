"""Points out devices that seem not to carry traffic as a router does, with the flag for each kind.

A hint changes nothing. It rests on roles, on the names and types of ports, and on names.
"""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import cache

import numpy as np

from vfco_daemon.topology.attribute_table import attribute_key, values_in
from vfco_daemon.topology.echoes import Link
from vfco_daemon.topology.parts import Hint, Parts
from vfco_daemon.topology.selectors import Selectors
from vfco_daemon.topology.shaping.kinds import (
    KINDS,
    MANAGEMENT,
    ON,
    PANEL,
    PANEL_NAME,
    POWER,
    ROLE_ATTRIBUTES,
    SERVER,
    Kind,
    kind_of_role,
    meaning_of_port,
    side_of_port,
    words_of,
)
from vfco_daemon.topology.spellings import Spellings
from vfco_daemon.wording import counted

# A name proves little, so it is not worth a pass over millions.
_MOST_NAMES = 200_000
_MOST_ROLES = 2000
_LONGEST_IN_WARNING = 300
_Cable = tuple[int, str]


def find_hints(parts: Parts) -> tuple[list[Hint], list[str]]:
    """Also a warning for each that would join what is apart, and so make a wrong answer "safe"."""
    # Where a column says "power" or "console", the reader has told of it, with a surer remedy.
    told = " ".join(
        value.lower()
        for idle in parts.cabling.idle
        if idle.warning in parts.warnings
        for value in idle.values
    )
    hints, warnings = [], []
    for kind, hint, is_harmful in _Finder(parts).hints():
        hints.append(hint)
        if is_harmful and kind.cable not in told:
            is_short = len(hint.flag) <= _LONGEST_IN_WARNING and hint.flag.isprintable()
            remedy = hint.flag if is_short else f"{kind.flag}, as `vfco inspect` shows"
            found = counted(hint.count, f"likely {hint.kind}", hint.examples, "namely")
            warnings.append(f"{kind.harm}: found {found}; use {remedy}")
    return hints, warnings


class _Finder:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._found: dict[Kind, set[int]] = defaultdict(set)
        self._by_role: dict[Kind, list[tuple[str, list[int]]]] = defaultdict(list)
        self._has_role: set[int] = set()
        # The cables of each kind, by the device that they lead to: the other node, and its port.
        self._cables: dict[Kind, dict[int, list[_Cable]]] = defaultdict(lambda: defaultdict(list))

    def hints(self) -> Iterator[tuple[Kind, Hint, bool]]:
        self._read_roles()
        self._read_ports()
        self._read_names()
        if not self._found and not self._cables:
            return
        names, non_transit = self._parts.names, set(self._parts.non_transit.tolist())
        taken = set(self._parts.terminals.tolist())
        going: set[int] = set()
        for kind in KINDS:
            # No path runs through a node that carries no transit.
            harmless = taken if kind is PANEL else taken | non_transit
            nodes = self._found[kind] | {
                node for node in self._cables[kind] if self._serves_only(kind, node)
            }
            if nodes := nodes - harmless:
                flag = _flag(kind.flag, self._selectors(kind, nodes))
                hint = Hint(kind.noun, len(nodes), names.take(sorted(nodes)[:4]), flag)
                yield kind, hint, self._is_bypass(nodes) if kind is MANAGEMENT else bool(kind.harm)
            taken |= nodes
            going |= nodes if kind is not PANEL else set()
            cables = {
                (other, port)
                for device, cables in self._cables[kind].items()
                if device not in going and device not in non_transit
                for other, port in cables
                if other not in going
            }
            if ports := sorted({port for _, port in cables}):
                hint = Hint(f"{kind.cable} cable", len(ports), ports[:4], _flag(kind.flag, ports))
                managed = {other for other, _ in cables} - non_transit
                yield kind, hint, kind is not MANAGEMENT or self._count_joined(managed) > 1

    def _is_bypass(self, management: set[int]) -> bool:
        """Whether these give a way between nodes that have other links too. A name proves less."""
        graph, others = self._parts.graph, self._parts.non_transit.tolist()
        near = {int(other) for node in management for other in graph.neighbours(node)}
        is_named_only = not self._by_role[MANAGEMENT] and not self._cables[MANAGEMENT]
        return (
            self._count_joined(near.difference(management, others), management) > 1 + is_named_only
        )

    def _count_joined(self, nodes: set[int], apart: Collection[int] = ()) -> int:
        """How many have a second neighbour, and one that is not among those `apart`."""
        graph = self._parts.graph
        return sum(
            self._degree(node) > 1 and any(other not in apart for other in graph.neighbours(node))
            for node in nodes
        )

    def _degree(self, node: int) -> int:
        indptr = self._parts.graph.indptr
        return int(indptr[node + 1] - indptr[node])

    def _serves_only(self, kind: Kind, node: int) -> bool:
        """A router may serve a few consoles too. Then the cables must go, and not the router."""
        served = len({other for other, _ in self._cables[kind][node]})
        others = self._degree(node) - served
        if node in self._has_role:
            return kind is not MANAGEMENT and not others
        return others <= min(2, served - 1)

    def _read_roles(self) -> None:
        table = self._parts.node_attributes
        for name in table.names[:_MOST_ROLES]:
            if attribute_key(name) not in ROLE_ATTRIBUTES:
                continue
            texts, nodes = table.cells(name)
            if is_role := "role" in attribute_key(name):
                self._has_role.update(nodes.tolist())
            scope = "node." if self._parts.link_attributes.has(name) else ""
            for text in np.unique(texts)[:_MOST_ROLES].tolist():
                for role in values_in(table.texts[text]):
                    if kind := kind_of_role(words_of(role), is_role):
                        holders = nodes[texts == text].tolist()
                        self._found[kind].update(holders)
                        if "*" not in role and "=" not in name:
                            self._by_role[kind].append((f"{scope}{name}={role}", holders))

    def _read_ports(self) -> None:
        cabling, index = self._parts.cabling, self._parts.names.get
        meaning = cache(meaning_of_port)
        powered = self._links_of_type("power")
        panels = {index(node) for node in self._panels_by_ports()}
        for link, number in cabling.links.items():
            for node, port, far in _both_ways(link):
                if not port:
                    continue
                if not (told := meaning(port, cabling.port_types.get((node, port), ""))):
                    continue
                kind, where = told
                powered.discard(number)
                if kind is PANEL:
                    panels.add(index(node))
                else:
                    device, other = (node, far) if where == ON else (far, node)
                    self._cables[kind][index(device)].append(
                        (index(other), self._name(link, number))
                    )
        # Nothing says which end of these is the outlet, but a PDU has no other kind of cable.
        for link, number in cabling.links.items() if powered else ():
            if number in powered:
                for a, _, b in _both_ways(link):
                    self._cables[POWER][index(a)].append((index(b), self._name(link, number)))
        self._found[PANEL] |= panels - self._found[SERVER]

    def _panels_by_ports(self) -> Iterator[str]:
        """Panels whose ports are only numbered, or have a letter for their side."""
        side_of = cache(side_of_port)
        ports = defaultdict(list)
        for a, b, port_a, port_b, _, _ in self._parts.cabling.links:
            ports[a].append(port_a)
            ports[b].append(port_b)
        for node, names in ports.items():
            if len(names) < 2 or not all(map(side_of, names)):
                continue
            uses = Counter(filter(None, map(side_of, names)))
            has_sides = any(side == "f" and ("r", number) in uses for side, number in uses)
            # Two cables under each port's name are its front and its rear.
            are_doubled = len(uses) > 1 and set(uses.values()) == {2}
            if has_sides or are_doubled or PANEL_NAME.match(node):
                yield node

    def _links_of_type(self, wanted: str) -> set[int]:
        table = self._parts.link_attributes
        texts, links = table.cells("type")
        fitting = [table.texts.get(text) for text in (wanted, wanted.title())]
        return set(links[np.isin(texts, fitting)].tolist())

    def _name(self, link: Link, number: int) -> str:
        """A port says more than a cable's number, but may have other cables."""
        named = self._parts.link_names
        ports = (f"{node}:{port}" for node, port, _ in _both_ways(link) if port)
        own = (port for port in ports if named.named(port) == (number,))
        return next(own, None) or str(named.names[self._parts.link_id_of[number]])

    def _read_names(self) -> None:
        names = self._parts.names
        if names.numbered or len(names) > _MOST_NAMES:
            return
        for kind in KINDS:
            pattern = re.compile(rf"\b({kind.names})\b")
            for needle in kind.needles:
                for node in names.containing(needle.encode(), len(names)):
                    # With one neighbour, it joins nothing.
                    is_doubtful = node not in self._has_role and self._degree(node) > 1
                    if is_doubtful and pattern.search(words_of(names[node])):
                        self._found[kind].add(node)

    def _selectors(self, kind: Kind, nodes: set[int]) -> list[str]:
        """Roles where they pick no other node, a pattern where one fits, and else names."""
        allowed = nodes | set(self._parts.non_transit.tolist())
        roles: dict[str, set[int]] = defaultdict(set)
        for selector, holders in self._by_role[kind]:
            roles[selector].update(holders)
        roles = {role: held for role, held in roles.items() if held & nodes and held <= allowed}
        rest = nodes.difference(*roles.values())
        names = self._parts.names.take(sorted(rest))
        if len(names) > 3:
            selectors = Selectors(self._parts, Spellings(self._parts))
            for needle in kind.needles:
                if all(needle in name.lower() for name in names):
                    picked = selectors.pick([pattern := f"name=*{needle}*"], links=True)
                    if allowed.issuperset(picked.nodes.tolist()) and not len(picked.links):
                        return [*roles, pattern]
        return [*roles, *names]


def _both_ways(link: Link) -> tuple[tuple[str, str, str], ...]:
    return (link.a, link.port_a, link.b), (link.b, link.port_b, link.a)


def _flag(flag: str, selectors: list[str]) -> str:
    """As a shell takes it. Within the flag, double quotes keep a comma in a name."""
    cells = (
        '"' + text.replace('"', '""') + '"' if re.search(r'[,"]|^ ', text) else text
        for text in selectors
    )
    value = ",".join(cells)
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
