"""Which names in a table are one device, and where one name is several."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.echoes import name_key
from vfco_daemon.topology.hosts import MOST_COMPARED, by_host, may_be_one, one_name_each
from vfco_daemon.topology.readers.both_ends import may_be_one_port
from vfco_daemon.topology.readers.cable import Cable, End
from vfco_daemon.wording import quoted

# NetBox writes a device's asset tag after its name.
_TAGGED = re.compile(r"(\S.*?) \([^()]+\)")


def _ends(cables: list[Cable]) -> Iterator[End]:
    """The ends that report come first."""
    yield from (cable.near for cable in cables)
    yield from (cable.far for cable in cables)


def unify_hosts(draft: Draft, cables: list[Cable], discovered: bool) -> None:
    """`dist` and `dist.example.net` become one node where a cable is listed under both."""
    hosts = by_host(dict.fromkeys(end.node for end in _ends(cables)))
    if all(len(names) == 1 for names in hosts.values()):
        return
    host_of = {name: host for host, names in hosts.items() for name in names}
    listed = defaultdict(list)
    for cable in cables:
        listed[host_of[cable.near.node], host_of[cable.far.node]].append(cable)
    twins: list[tuple[str, str]] = []
    for (a, b), rows in listed.items():
        if a < b and len(hosts[a]) + len(hosts[b]) > 2:
            for one, other in product(rows[:MOST_COMPARED], listed.get((b, a), [])[:MOST_COMPARED]):
                if _confirm(one, other, discovered):
                    twins += (one.near.node, other.far.node), (one.far.node, other.near.node)
    renamed = one_name_each(twins, host_of)
    for name, first in renamed.items():
        draft.aliases[first].add(name)
    for cable in cables:
        cable.near, cable.far = (
            end._replace(node=renamed.get(end.node, end.node)) for end in (cable.near, cable.far)
        )


def _confirm(one: Cable, other: Cable, discovered: bool) -> bool:
    pairs = ((one.near, other.far), (other.near, one.far))
    return all(
        may_be_one(own.node, seen.node)
        and may_be_one_port(own.port, seen.port, discovered)
        and (own.site == seen.site or not own.site or not seen.site)
        for own, seen in pairs
    ) and (
        discovered or any(name_key(own.port) == name_key(seen.port) != "" for own, seen in pairs)
    )


def qualify_by_site(draft: Draft, cables: list[Cable]) -> None:
    sites = defaultdict(set)
    for end in _ends(cables):
        sites[end.node].add(end.site)
    shared = {name for name, places in sites.items() if name and len(places - {""}) > 1}

    def qualified(end: End, line: int | None) -> End:
        if end.node not in shared:
            return end
        if not end.site:
            raise ContentError(f"several sites have a {quoted(end.node)}; give its site", line)
        name = f"{end.site}/{end.node}"
        if name in sites:
            raise ContentError(f"--qualify-by-site would make a second {quoted(name)}", line)
        draft.aliases[name].add(end.node)
        return end._replace(node=name)

    for cable in cables:
        cable.near, cable.far = qualified(cable.near, cable.line), qualified(cable.far, cable.line)


def name_without_tags(draft: Draft) -> None:
    """`leaf1 (A-1001)` is `leaf1` too. Devices that differ only in their tags stay apart."""
    for name in draft.nodes:
        if name.endswith(")"):
            for spelling in (name, *draft.aliases.get(name, ())):
                if (tagged := _TAGGED.fullmatch(spelling)) and tagged[1] not in draft.nodes:
                    draft.aliases[name].add(tagged[1])
