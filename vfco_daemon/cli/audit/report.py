"""Findings with names in place of indices, and their victims summed. This is the JSON, too."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from msgspec import Struct

from vfco_daemon.cli.progress import Report as Progress
from vfco_daemon.errors import LimitError, UnknownNameError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle import View
from vfco_daemon.oracle.redundancy import Finding, rank_findings
from vfco_daemon.topology import Topology
from vfco_daemon.topology.attribute_table import AttributeTable
from vfco_daemon.wording import quoted, quoted_list, suggestion

_USUAL_ATTRIBUTE = "site"
_NAMED_VICTIMS = 10


class Link(Struct):
    id: str | None
    ends: list[str]


class Share(Struct):
    """How many victims have one value of the attribute. The value is None for those with none."""

    value: str | None
    count: int


class Entry(Struct):
    """What fails in the worst case of a finding, which holds `num_failures` related ones."""

    nodes: list[str]
    links: list[Link]
    groups: list[str]
    newly_cut_off_count: int
    newly_cut_off: list[str]
    newly_cut_off_by: list[Share]
    num_failures: int
    ring: list[str]


class Section(Struct):
    num_failures: int
    num_findings: int
    findings: list[Entry]


class Report(Struct):
    hash: str
    nodes: int
    links: int
    groups: int
    terminals: list[str]
    cut_off_count: int
    kinds: list[str]
    by: str | None
    single: Section
    double: Section | None


class Attribute:
    """One attribute of the nodes. A node with several values counts once, under all together."""

    def __init__(self, table: AttributeTable, name: str, num_nodes: int) -> None:
        self.name = next((own for own in table.names if own.casefold() == name.casefold()), name)
        held: dict[int, dict[str, None]] = {}
        for text, node in zip(*(each.tolist() for each in table.cells(name)), strict=True):
            held.setdefault(node, {})[table.texts[text]] = None
        value_of = {node: ", ".join(texts) for node, texts in held.items()}
        self._values = [*sorted(set(value_of.values())), None]
        number = {value: i for i, value in enumerate(self._values)}
        self._number_of = np.full(num_nodes, number[None])
        self._number_of[list(value_of)] = [number[value] for value in value_of.values()]

    @classmethod
    def named(cls, topology: Topology, name: str | None) -> "Attribute | None":
        """Without a name: the site, if the nodes have one."""
        table = topology.node_attribute_table
        if table.has(name or _USUAL_ATTRIBUTE):
            return cls(table, name or _USUAL_ATTRIBUTE, topology.num_nodes)
        if name is None:
            return None
        hint = suggestion(name, table.names) or f"; they have {quoted_list(table.names)}"
        raise UnknownNameError(
            f"--by: the nodes have no attribute {quoted(name)}"
            + (hint if table.names else ", nor any other; a table given with --devices adds some")
        )

    def shares(self, nodes: Array) -> list[Share]:
        """The largest first."""
        numbers, counts = np.unique(self._number_of[nodes], return_counts=True)
        order = np.argsort(-counts, kind="stable")
        return [Share(self._values[numbers[i]], int(counts[i])) for i in order]


def audit(
    view: View,
    kinds: Sequence[str],
    *,
    depth: int,
    limit: int,
    merge: bool,
    by: Attribute | None,
    progress: Progress,
) -> Report:
    def section(depth: int, phase: str) -> Section:
        progress(phase, 0, 0)
        told = partial(progress, phase)
        found = rank_findings(view, kinds, depth, limit, merge=merge, progress=told)
        entries: list[Entry] = []
        for finding in found.worst:
            progress(f"{phase}: victims", len(entries), len(found.worst))
            entries.append(_entry(view, finding, by))
        return Section(found.num_failures, found.total, entries)

    # The pairs go first, so that a refusal comes at once.
    try:
        double = section(2, "double failures") if depth == 2 else None
    except LimitError as error:
        ways = "--depth 1 reports the single points of failure alone"
        if "group" in kinds and view.topology.groups:
            ways += ", and --kinds node,link leaves the groups out"
        raise LimitError(f"{error}\n{ways}") from None
    topology = view.topology
    return Report(
        hash=topology.hash,
        nodes=topology.num_nodes,
        links=topology.num_links,
        groups=len(topology.groups),
        terminals=topology.names.take(view.terminal_indices),
        cut_off_count=view.num_cut_off,
        kinds=list(kinds),
        by=by.name if by else None,
        single=section(1, "single failures"),
        double=double,
    )


def _entry(view: View, finding: Finding, by: Attribute | None) -> Entry:
    topology, items = view.topology, finding.worst
    victims = items.what_if(view).newly_cut_off_indices(None if by else _NAMED_VICTIMS)

    def named(nodes: Sequence[int]) -> list[str]:
        return [topology.names[node] for node in nodes]

    return Entry(
        nodes=named(items.nodes),
        links=[Link(topology.link_id(i), named(topology.link_nodes(i))) for i in items.links],
        groups=list(items.groups),
        newly_cut_off_count=finding.newly_cut_off_count,
        newly_cut_off=named(victims[:_NAMED_VICTIMS].tolist()),
        newly_cut_off_by=by.shares(victims) if by else [],
        num_failures=finding.num_failures,
        ring=named(finding.ring),
    )
