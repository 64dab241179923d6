"""Which names of nodes are one host, with and without its domain."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import combinations

from vfco_daemon.topology.echoes import Link, name_key
from vfco_daemon.topology.parts import Parts
from vfco_daemon.wording import counted, quoted_list

# Unlike an address, a domain ends in a word. NX-OS adds the serial number to a name in CDP.
_HOST = re.compile(r"([\w-]++)((?:\.[\w-]++)*?\.[^\W\d][\w-]*+)?\.?(\(\w++\))?")
MOST_COMPARED = 64


def _pieces(name: str) -> tuple[str, str, str]:
    """The host, the domain and the serial number."""
    folded = name.casefold()
    found = _HOST.fullmatch(folded) if "." in name or "(" in name else None
    return (found[1], found[2] or "", found[3] or "") if found else (folded, "", "")


def may_be_one(one: str, other: str) -> bool:
    """For names of the same host. A column of fixed width may have cut a domain short."""
    (_, domain, serial), (_, other_domain, other_serial) = _pieces(one), _pieces(other)
    fits = domain.startswith(other_domain) or other_domain.startswith(domain)
    return fits and (serial == other_serial or not serial or not other_serial)


def by_host(names: Iterable[str]) -> dict[str, list[str]]:
    hosts = defaultdict(list)
    for name in names:
        hosts[_pieces(name)[0]].append(name)
    return hosts


def one_name_each(twins: Iterable[tuple[str, str]], preferred: Iterable[str]) -> dict[str, str]:
    """The name that replaces each of the others: of a host's names, the first `preferred`."""
    linked = defaultdict(set)
    for one, other in twins:
        linked[one].add(other)
        linked[other].add(one)
    renamed: dict[str, str] = {}
    for first in filter(linked.__contains__, preferred):
        family, waiting = set(), [first]
        while waiting:
            family.add(name := waiting.pop())
            waiting += linked.pop(name, ())
        # `sw1` may answer for both `sw1.north` and `sw1.south`, which are then two devices.
        if len(family) <= MOST_COMPARED and all(may_be_one(*p) for p in combinations(family, 2)):
            renamed |= dict.fromkeys(family - {first}, first)
    return renamed


def twins_among(names: Collection[str], links: Iterable[Link]) -> Iterator[tuple[str, str]]:
    """Names that one cable has at the same end, for a file that does not say who reported it."""
    hosts = by_host(names)
    if len(hosts) == len(names):
        return
    host_of = {name: host for host, alike in hosts.items() for name in alike}
    listed = defaultdict(list)
    for a, b, port_a, port_b, *_ in links:
        near, far = (host_of[a], name_key(port_a)), (host_of[b], name_key(port_b))
        if near[1] and far[1] and near[0] != far[0]:
            listed[min(near, far), max(near, far)].append((a, b) if near < far else (b, a))
    for rows in listed.values():
        for (a, b), (c, d) in combinations(rows[:MOST_COMPARED], 2):
            # With both names longer, it may be the same cable in a lab's copy of the network.
            is_crossed = (len(a) - len(c)) * (len(b) - len(d)) < 0 or a == c or b == d
            if is_crossed and may_be_one(a, c) and may_be_one(b, d):
                yield from ((a, c), (b, d))


def doubts_about_hosts(parts: Parts, names: Iterable[str]) -> list[str]:
    """Nodes that may be one device, though nothing confirms it."""
    namesakes = [sorted(alike, key=len) for alike in by_host(names).values() if len(alike) > 1]
    pairs = [
        (short, name)
        for short, *others in namesakes
        for name in others
        if name.casefold() != short.casefold() and may_be_one(short, name)
    ]
    if namesakes:
        pairs += _under_two_domains(parts, namesakes)
    if not pairs:
        return []
    return [
        f"{quoted_list(pairs[0])} differ only by a domain or suffix, but are different nodes: no "
        "two rows confirm that they are one device; if they are, spell the name one way "
        f"({counted(len(pairs), 'such pair')})"
    ]


def _under_two_domains(parts: Parts, namesakes: list[list[str]]) -> Iterator[tuple[str, str]]:
    """`sw1.north` and `sw1.south` are usually two devices, so only their links raise a doubt.

    Either one port leads to both, or each has neighbours in the other's domain and none in its own,
    as when devices are polled under one domain and announce another.
    """
    domain = {name: _pieces(name)[1] for alike in namesakes for name in alike}
    ports = _far_ports(parts.cabling.links, domain)
    for alike in namesakes:
        alike = alike[:MOST_COMPARED]
        near = {
            name: set(parts.names.take(parts.graph.neighbours(parts.names.get(name))))
            for name in alike
        }
        seen = {name: {_pieces(other)[1] for other in near[name]} for name in alike}
        for one, other in combinations(alike, 2):
            if may_be_one(one, other) or other in near[one]:
                continue
            mine, theirs = domain[one], domain[other]
            are_swapped = theirs in seen[one] - seen[other] and mine in seen[other] - seen[one]
            if are_swapped or not ports[one].isdisjoint(ports[other]):
                yield one, other


def _far_ports(
    links: Iterable[Link], names: Collection[str]
) -> Mapping[str, set[tuple[str, str, str]]]:
    """The cables of these nodes, each by its far end and by its own port."""
    ports = defaultdict(set)
    for a, b, port_a, port_b, *_ in links:
        for node, own, far, port in ((a, port_a, b, port_b), (b, port_b, a, port_a)):
            if node in names and name_key(port):
                ports[node].add((far, name_key(port), name_key(own)))
    return ports
