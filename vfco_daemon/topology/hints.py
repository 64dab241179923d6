"""Points out devices that seem not to carry traffic as a router does, with the flag for each kind.

A hint changes nothing. It rests on roles, on the names and types of ports, and on names.
"""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from vfco_daemon.topology.attribute_table import attribute_key, values_in
from vfco_daemon.topology.echoes import Link
from vfco_daemon.topology.parts import Hint, Parts
from vfco_daemon.topology.selectors import Selectors
from vfco_daemon.topology.spellings import Spellings
from vfco_daemon.wording import counted


@dataclass(frozen=True)
class _Kind:
    """`roles` fits a whole role, and `names` words of a name that holds one of the `needles`."""

    noun: str
    flag: str
    roles: str
    names: str
    needles: tuple[str, ...]
    # Why it is a warning too, if it is.
    harm: str = ""


_PANEL = _Kind(
    "patch panel",
    "--pass-through",
    r"(.* )?(patch ?panels?|odfs?)( .*)?|((fib(er|re)|copper) )?panels?",
    r"patch ?panel|odf",
    ("patch", "odf"),
    "a panel is read as joining all its ports",
)
_POWER = _Kind(
    "PDU",
    "--leave-out",
    r"(.* )?(pdus?|power (distribution|strip)s?)( .*)?|ups|power",
    r"pdu",
    ("pdu",),
    "power cables are read as links",
)
_CONSOLE = _Kind(
    "console server",
    "--leave-out",
    r"(.* )?(console|terminal) ?servers?|(serial |oob )?consoles?",
    r"console ?(server|srv)|term(inal)? ?(server|srv)|console(?= \d)",
    ("console", "term"),
    "console cables are read as links",
)
_MANAGEMENT = _Kind(
    "management device",
    "--leave-out",
    r"(.* )?(oobm?|out of band|mgmt|management)( (switch|router|network|sw)(e?s)?)?",
    r"oobm?|mgmt",
    ("oob", "mgmt"),
)
_SERVER = _Kind(
    "server",
    "--no-transit",
    r"(?!route )(.* )?(servers?|hosts?|hypervisors?|compute( node)?|storage|workstations?)",
    r"srv|server|esxi?|compute",
    ("srv", "server", "esx", "compute"),
)
_KINDS = (_PANEL, _POWER, _CONSOLE, _MANAGEMENT, _SERVER)
_ROLE_ATTRIBUTES = ("role", "devicerole", "function", "category", "kind", "type", "nodetype")
# By its type or its name, a port is on a device of some kind, or else leads to one.
_ON, _LEADS_TO = 0, 1
_PORTS = (
    (_PANEL, _ON, r"(dcim )?(front|rear)( ?port)?", r"(front|rear)( ?port)? [\d ]+|.*\d rear"),
    (_POWER, _ON, r".*power ?outlet", r"(power )?outlet( .*)?"),
    (_POWER, _LEADS_TO, r".*power ?port", r"(psu|pem|pwr|power( supply| port)?)( \d+| [ab])?"),
    (_CONSOLE, _ON, r".*console ?server ?port", r"(?!)"),
    (_CONSOLE, _LEADS_TO, r".*console ?port", r"(serial |usb )?(console|con)( port)?( \d+)?"),
    (
        _MANAGEMENT,
        _LEADS_TO,
        r"(?!)",
        r"(mgmt|mgmt ?eth|management|fxp|ilo|idrac|ipmi|bmc|cimc)( [\d ]+| \d+ r.*)?",
    ),
)
_PANEL_NAME = re.compile(r"(?:.{0,60}[\W_])?(pp|panel|patch)(?![a-z])", re.IGNORECASE)
# A name proves little, so it is not worth a pass over millions.
_MOST_NAMES = 200_000
_MOST_ROLES = 2000
_LONGEST_IN_WARNING = 300
_Cable = tuple[int, str]


def find_hints(parts: Parts) -> list[Hint]:
    return list(_Finder(parts).hints())


def warnings_of(hints: list[Hint], told: list[str]) -> Iterator[str]:
    """Those kinds that would join what is apart, and so make a wrong answer "safe".

    Where a column says "power" or "console", the reader has `told` of it, with a surer remedy.
    """
    idle = " ".join(text.partition(" in column ")[0] for text in told if "carry nothing" in text)
    for hint in hints:
        kind = next((k for k in _KINDS if hint.kind in (k.noun, _cable_noun(k))), _SERVER)
        if kind.harm and (kind is _PANEL or _cable_noun(kind).split()[0] not in idle.lower()):
            is_short = len(hint.flag) <= _LONGEST_IN_WARNING and hint.flag.isprintable()
            remedy = hint.flag if is_short else f"{kind.flag}, as `vfco inspect` shows"
            found = counted(hint.count, f"likely {hint.kind}", hint.examples, "namely")
            yield f"{kind.harm}: found {found}; use {remedy}"


def _cable_noun(kind: _Kind) -> str:
    return f"{'power' if kind is _POWER else kind.noun.split()[0]} cable"


class _Finder:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._found: dict[_Kind, set[int]] = defaultdict(set)
        self._by_role: dict[_Kind, list[tuple[str, list[int]]]] = defaultdict(list)
        self._has_role: set[int] = set()
        # The cables of each kind, by the device that they lead to: the other node, and its port.
        self._cables: dict[_Kind, dict[int, list[_Cable]]] = defaultdict(lambda: defaultdict(list))

    def hints(self) -> Iterator[Hint]:
        self._read_roles()
        self._read_ports()
        self._read_names()
        if not self._found and not self._cables:
            return
        names, non_transit = self._parts.names, set(self._parts.non_transit.tolist())
        taken = set(self._parts.terminals.tolist())
        going: set[int] = set()
        for kind in _KINDS:
            # No path runs through a node that carries no transit.
            harmless = taken if kind is _PANEL else taken | non_transit
            nodes = self._found[kind] | {
                node for node in self._cables[kind] if self._serves_only(kind, node)
            }
            if nodes := nodes - harmless:
                flag = _flag(kind.flag, self._selectors(kind, nodes))
                yield Hint(kind.noun, len(nodes), names.take(sorted(nodes)[:4]), flag)
            taken |= nodes
            going |= nodes if kind is not _PANEL else set()
            ports = [
                port
                for device, cables in self._cables[kind].items()
                if device not in going and device not in non_transit
                for other, port in cables
                if other not in going
            ]
            if ports := sorted(set(ports)):
                yield Hint(_cable_noun(kind), len(ports), ports[:4], _flag(kind.flag, ports))

    def _degree(self, node: int) -> int:
        indptr = self._parts.graph.indptr
        return int(indptr[node + 1] - indptr[node])

    def _serves_only(self, kind: _Kind, node: int) -> bool:
        """A router may serve a few consoles too. Then the cables must go, and not the router."""
        served = len({other for other, _ in self._cables[kind][node]})
        others = self._degree(node) - served
        if node in self._has_role:
            return bool(kind.harm) and not others
        return others <= min(2, served - 1)

    def _read_roles(self) -> None:
        table = self._parts.node_attributes
        for name in table.names[:_MOST_ROLES]:
            if attribute_key(name) not in _ROLE_ATTRIBUTES:
                continue
            texts, nodes = table.cells(name)
            if is_role := "role" in attribute_key(name):
                self._has_role.update(nodes.tolist())
            scope = "node." if self._parts.link_attributes.has(name) else ""
            for text in np.unique(texts)[:_MOST_ROLES].tolist():
                for role in values_in(table.texts[text]):
                    if kind := _kind_of_role(_words(role), is_role):
                        holders = nodes[texts == text].tolist()
                        self._found[kind].update(holders)
                        if "*" not in role and "=" not in name:
                            self._by_role[kind].append((f"{scope}{name}={role}", holders))

    def _read_ports(self) -> None:
        cabling, index = self._parts.cabling, self._parts.names.get
        meaning = cache(_meaning)
        powered = self._links_of_type("power")
        uses: Counter[tuple[str, str]] = Counter()
        panels = set()
        for link, number in cabling.links.items():
            for node, port, far in _both_ways(link):
                if not port:
                    continue
                if port[-1].isdigit() and _PANEL_NAME.match(node):
                    uses[node, port] += 1
                if not (told := meaning(port, cabling.port_types.get((node, port), ""))):
                    continue
                kind, where = told
                powered.discard(number)
                if kind is _PANEL:
                    panels.add(index(node))
                else:
                    device, other = (node, far) if where == _ON else (far, node)
                    self._cables[kind][index(device)].append(
                        (index(other), self._name(link, number))
                    )
        # Nothing says which end of these is the outlet, but a PDU has no other kind of cable.
        for link, number in cabling.links.items() if powered else ():
            if number in powered:
                for a, _, b in _both_ways(link):
                    self._cables[_POWER][index(a)].append((index(b), self._name(link, number)))
        # Only a panel has two cables under one port's name: at the front, and at the rear.
        panels.update(index(node) for (node, _), count in uses.items() if count == 2)
        self._found[_PANEL] |= panels - self._found[_SERVER]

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
        for kind in _KINDS:
            pattern = re.compile(rf"\b({kind.names})\b")
            for needle in kind.needles:
                for node in names.containing(needle.encode(), len(names)):
                    # With one neighbour, it joins nothing.
                    is_doubtful = node not in self._has_role and self._degree(node) > 1
                    if is_doubtful and pattern.search(_words(names[node])):
                        self._found[kind].add(node)

    def _selectors(self, kind: _Kind, nodes: set[int]) -> list[str]:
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


def _kind_of_role(words: str, is_role: bool) -> _Kind | None:
    """As a role, "power" is a PDU. As a type or a category, it could be anything."""
    for kind in _KINDS:
        if re.fullmatch(kind.roles, words):
            return kind if is_role or not kind.harm or re.search(kind.names, words) else None
    return None


def _both_ways(link: Link) -> tuple[tuple[str, str, str], ...]:
    return (link.a, link.port_a, link.b), (link.b, link.port_b, link.a)


def _meaning(port: str, port_type: str) -> tuple[_Kind, int] | None:
    """A port's type overrules its name, though an interface may still be for management."""
    typed, named = _words(port_type), _words(port)
    for kind, where, types, _ in _PORTS:
        if typed and re.fullmatch(types, typed):
            return kind, where
    for kind, where, _, names in _PORTS:
        if (kind is _MANAGEMENT or not typed.endswith("interface")) and re.fullmatch(names, named):
            return kind, where
    return None


def _words(text: str) -> str:
    return " ".join(re.findall(r"\d+|[^\W\d_]+", text[:100].lower()))


def _flag(flag: str, selectors: list[str]) -> str:
    """As a shell takes it. Within the flag, double quotes keep a comma in a name."""
    cells = (
        '"' + text.replace('"', '""') + '"' if re.search(r'[,"]|^ ', text) else text
        for text in selectors
    )
    value = ",".join(cells)
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
