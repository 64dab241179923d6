"""What the rows of a cable list mean: ports, ids, groups, and cables that carry nothing."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.parts import Idle, Parts
from vfco_daemon.topology.readers import hosts
from vfco_daemon.topology.readers.both_ends import BothEnds
from vfco_daemon.topology.readers.cable import Cable, End
from vfco_daemon.topology.readers.cells import node_and_port, nodes_in
from vfco_daemon.topology.readers.circuits import join_circuits, termination_at
from vfco_daemon.topology.readers.headers import Details, is_discovery, listing_end, names_devices
from vfco_daemon.topology.readers.layout import Layout, column_of
from vfco_daemon.topology.readers.options import TableOptions
from vfco_daemon.wording import counted, quoted, quoted_list

_IDLE = re.compile(
    r"planned|decommission|console|power|disconnect|disabled|inactive|offline|spare|retired|reserved"
    r"|^(down|false|no)$",
    re.IGNORECASE,
)
_is_idle = lru_cache(256)(_IDLE.search)
_JOINED = re.compile(r",\S")
# What spreadsheets and exports write in a cell that has nothing to say.
PLACEHOLDERS = (
    "-",
    "\u2014",
    "?",
    "n/a",
    "N/A",
    "#N/A",
    "NaN",
    "nan",
    "None",
    "none",
    "NULL",
    "null",
    "TBD",
    "unknown",
    "Unknown",
)
_UNSAID = frozenset(("", *PLACEHOLDERS))


class CableList:
    def __init__(
        self, draft: Draft, layout: Layout, details: Details, options: TableOptions
    ) -> None:
        if options.qualify_by_site and not details.sites:
            raise ContentError("--qualify-by-site needs two columns such as 'Site A' and 'Site B'")
        self._draft = draft
        self._layout = layout
        self._details = details
        self._options = options
        self._conditions = [
            (column_of(condition.column, layout.names, layout.width), condition)
            for condition in options.where
        ]
        self._attributes = attribute_columns(layout, details)
        pairs = (details.ports, details.port_types, details.sites, details.racks)
        # For each end, the columns of the fields of an End after its node.
        self._beside = [[pair[side] if pair else None for pair in pairs] for side in (0, 1)]
        self._has_ports = bool(details.ports or options.port_separator)
        self._discovered = is_discovery(layout.names, layout.ends)
        self._listing = None if details.ports else listing_end(layout.names, layout.ends)
        # Rows are held only where one can change what another means.
        self._holds = self._has_ports or self._discovered or options.qualify_by_site
        self._holds |= self._listing is not None
        self._held: list[Cable] = []
        self._known: dict[str, str] = {}
        self._matched: set[tuple[int, str]] = set()
        self._kept = self._left_out = self._separated = 0
        self._loose_lines: list[int | None] = []
        self._forked_lines: list[int | None] = []
        self._states: Counter[tuple[int, str]] = Counter()
        self._site_of: dict[str, str] = {}
        self._at_two_sites: dict[str, None] = {}

    def add(self, cells: list[str]) -> None:
        if self._conditions and not self._passes(cells):
            self._left_out += 1
            return
        self._kept += 1
        if self._holds:
            # Held rows share each text that recurs, which most do.
            cells = list(map(self._known.setdefault, cells, cells))
        details, line = self._details, self._draft.line
        ends = self._end(cells, 0), self._end(cells, 1)
        for end in ends if details.ports else ():
            # An inventory lists cables with a loose end, or with one at a power feed.
            if not end.node and not termination_at(end):
                self._loose_lines.append(line)
                return
            # NetBox joins the devices of a breakout cable with commas. As one, they never fail.
            if "," in end.port and _JOINED.search(end.node):
                self._forked_lines.append(line)
                return
        for column in details.states:
            if _is_idle(cells[column]):
                self._states[column, cells[column]] += 1
        cable = Cable(line, *ends, "" if details.id is None else _said(cells[details.id]), [cells])
        if self._holds:
            self._held.append(cable)
        else:
            self._link(cable)

    def _end(self, cells: list[str], side: int) -> End:
        node = cells[self._layout.ends[side]]
        port, *rest = [
            "" if i is None or cells[i] in _UNSAID else cells[i] for i in self._beside[side]
        ]
        if self._details.ports or side == self._listing:
            node = _said(node)
        if (separator := self._options.port_separator) and separator in node and not port:
            try:
                node, port = node_and_port(node, separator)
            except ContentError as error:
                raise self._draft.error(str(error)) from None
            self._separated += 1
        if not node and not self._details.ports and side != self._listing:
            raise self._draft.error("a node has no name")
        return End(node, port, *rest)

    def _passes(self, cells: list[str]) -> bool:
        passes = True
        for column, condition in self._conditions:
            values = condition.matching(cells[column])
            self._matched.update((column, value) for value in values)
            passes &= bool(values) == condition.wanted
        return passes

    def finish(self) -> Parts:
        draft = self._draft
        if self._left_out and not self._kept:
            raise ContentError(f"--where leaves out all {counted(self._left_out, 'row')}")
        if self._options.port_separator and not self._separated:
            separator = quoted(self._options.port_separator)
            draft.warnings.append(f"--port-separator: no node's cell holds {separator}")
        cables = self._resolved()[::-1]
        while cables:
            self._link(cables.pop())
        if self._has_ports or names_devices(self._layout.names, self._layout.ends):
            hosts.name_without_tags(draft)
        self._warn()
        idle = list(self._idle())
        draft.warnings += (each.warning for each in idle)
        if not draft.nodes:
            raise ContentError(f"the file has no links: {'; '.join(draft.warnings)}")
        parts = draft.finish()
        parts.cabling.idle = idle
        return parts

    def _resolved(self) -> list[Cable]:
        """The held rows, as one cable for each link."""
        draft = self._draft
        cables, self._held = self._held, []
        self._known.clear()
        if self._listing is not None:
            cables = _one_for_each_listed(cables, self._listing, draft.warnings)
        elif self._has_ports:
            cables, warnings = join_circuits(cables)
            draft.warnings += warnings
        if self._options.qualify_by_site:
            hosts.qualify_by_site(draft, cables)
        if self._has_ports or self._discovered:
            hosts.unify_hosts(draft, cables, self._discovered)
            both_ends = BothEnds(self._discovered)
            cables = both_ends.merged(cables)
            draft.warnings += both_ends.warnings()
        return cables

    def _link(self, cable: Cable) -> None:
        draft, near, far = self._draft, cable.near, cable.far
        draft.line = cable.line
        if near.node and far.node:
            columns = self._details.groups
            draft.link(
                near.node,
                far.node,
                id=cable.id,
                ports=(near.port, far.port),
                groups=_groups_in(cable.rows, columns) if columns else (),
                attributes=self._attributes_in(cable.rows),
                other_names=cable.other_names or (),
            )
        else:
            draft.mention(near.node or far.node)
        for end in (near, far):
            if end.node and (end.type or end.site or end.rack):
                self._place(end)

    def _attributes_in(self, rows: list[list[str]]) -> dict[str, str]:
        columns = self._attributes.items()
        if len(rows) == 1:
            return {name: cell for name, i in columns if (cell := rows[0][i]) not in _UNSAID}
        # Commas part values, so a selector picks the link by what any of its rows says.
        said = {name: dict.fromkeys(_said(row[i]) for row in rows) for name, i in columns}
        return {name: ",".join(filter(None, cells)) for name, cells in said.items() if any(cells)}

    def _place(self, end: End) -> None:
        node, port, port_type, site, rack = end
        if port and port_type:
            self._draft.port_types[node, port] = port_type
        if site:
            self._draft.group(site, [node])
            if self._site_of.setdefault(node, site) != site:
                self._at_two_sites[node] = None
        if rack:
            self._draft.group(f"{site}/{rack}" if site else rack, [node])

    def _warn(self) -> None:
        warnings = self._draft.warnings
        for column, condition in self._conditions:
            if unseen := [v for v in condition.values if (column, v) not in self._matched]:
                warnings.append(
                    f"--where: no row has {quoted_list(unseen)} in {quoted(condition.column)}"
                )
        if self._loose_lines:
            warnings.append(
                f"left out {counted(len(self._loose_lines), 'cable')} with no node at one end, "
                f"the first on line {self._loose_lines[0]}"
            )
        if self._forked_lines:
            warnings.append(
                f"left out {counted(len(self._forked_lines), 'cable')} with several nodes at one "
                f"end, the first on line {self._forked_lines[0]}; give each branch its own row"
            )
        if names := list(self._at_two_sites):
            warnings.append(
                "one name is one node, but several sites share "
                + counted(len(names), "name", names, "namely")
                + "; if they are different devices, use --qualify-by-site"
            )

    def _idle(self) -> Iterator[Idle]:
        for column in self._details.states:
            if idle := {value: n for (at, value), n in self._states.items() if at == column}:
                name = self._layout.names[column] if self._layout.names else str(column + 1)
                flag = f"{name}!={','.join(list(idle)[:8])}"
                warning = (
                    f"{counted(sum(idle.values()), 'cable')} may carry nothing, with "
                    f"{quoted_list(idle, 8)} in column {quoted(name)}; "
                    "to leave them out, use --where "
                    + (shlex.quote(flag) if flag.isprintable() else "COLUMN!=VALUE")
                )
                yield Idle(name, tuple(idle), warning)


def attribute_columns(layout: Layout, details: Details) -> dict[str, int]:
    """Every column that has a name, but for the nodes and their ports."""
    taken = {*layout.ends, *(details.ports or ())}
    return {name: i for i, name in enumerate(layout.names) if name and i not in taken}


def _groups_in(rows: list[list[str]], columns: tuple[int, ...]) -> list[str]:
    cells = (_said(row[i]) for row in rows for i in columns)
    return [name for cell in cells for name in map(str.strip, cell.split(",")) if name]


def _said(cell: str) -> str:
    return "" if cell in _UNSAID else cell


def _one_for_each_listed(cables: list[Cable], side: int, warnings: list[str]) -> list[Cable]:
    """A cell of parents or neighbours names any number. With none, the cable has one end."""
    known = {(cable.near if side else cable.far).node for cable in cables}
    singles, doubtful = [], []
    for cable in cables:
        end = cable.far if side else cable.near
        names = nodes_in(end.node, known)
        if len(names) > 1 and " " in end.node and known.isdisjoint(names):
            doubtful.append(end.node)
        for name in names or [""]:
            listed = end._replace(node=name)
            near, far = (cable.near, listed) if side else (listed, cable.far)
            singles.append(replace(cable, near=near, far=far, rows=[*cable.rows]))
    if doubtful:
        warnings.append(
            f"took {quoted(doubtful[0])} for a list of nodes; if it is one name, give it a row"
        )
    return singles
