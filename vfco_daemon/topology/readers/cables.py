"""What the rows of a cable list mean: ports, ids, groups, and cables that carry nothing."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence

from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.readers.headers import Details, Pair
from vfco_daemon.topology.readers.layout import Layout, column_of
from vfco_daemon.topology.readers.options import Condition
from vfco_daemon.wording import counted, quoted, quoted_list

_IDLE = re.compile(
    r"planned|decommission|console|power|disconnect|disabled|inactive|offline|spare|retired|reserved"
    r"|^(down|false|no)$",
    re.IGNORECASE,
)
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
    "NULL",
    "null",
    "TBD",
    "unknown",
    "Unknown",
)


class CableList:
    def __init__(
        self, draft: Draft, layout: Layout, details: Details, where: Sequence[Condition]
    ) -> None:
        self._draft = draft
        self._layout = layout
        self._details = details
        self._conditions = [
            (column_of(condition.column, layout.names, layout.width), condition)
            for condition in where
        ]
        self._matched: set[tuple[int, str]] = set()
        self._left_out = 0
        self._attributes = attribute_columns(layout, details)
        self._loose_lines: list[int | None] = []
        self._forked_lines: list[int | None] = []
        self._states: Counter[tuple[int, str]] = Counter()
        self._site_of: dict[str, str] = {}
        self._at_two_sites: dict[str, None] = {}

    def add(self, cells: list[str]) -> None:
        if self._conditions and not self._passes(cells):
            self._left_out += 1
            return
        details = self._details
        a, b = cells[self._layout.ends[0]], cells[self._layout.ends[1]]
        # An inventory lists cables with a loose end, or with one at a circuit or a power feed.
        if details.ports and not (_said(a) and _said(b)):
            self._loose_lines.append(self._draft.line)
            return
        # NetBox joins the devices of a breakout cable with commas. As one node, they never fail.
        ports = _both(cells, details.ports)
        if any(_JOINED.search(node) and "," in at for node, at in zip((a, b), ports, strict=True)):
            self._forked_lines.append(self._draft.line)
            return
        groups = (name.strip() for i in details.groups for name in _said(cells[i]).split(","))
        self._draft.link(
            a,
            b,
            id="" if details.id is None else _said(cells[details.id]),
            ports=ports,
            groups=list(filter(None, groups)),
            attributes={
                name: cell for name, i in self._attributes.items() if (cell := _said(cells[i]))
            },
        )
        for node, port, typed in zip((a, b), ports, details.port_types, strict=True):
            if port and typed is not None and _said(cells[typed]):
                self._draft.port_types[node, port] = cells[typed]
        for column in details.states:
            if _IDLE.search(cells[column]):
                self._states[column, cells[column]] += 1
        if details.sites or details.racks:
            sites, racks = _both(cells, details.sites), _both(cells, details.racks)
            for node, site, rack in zip((a, b), sites, racks, strict=True):
                self._place(node, site, rack)

    def _passes(self, cells: list[str]) -> bool:
        passes = True
        for column, condition in self._conditions:
            values = condition.matching(cells[column])
            self._matched.update((column, value) for value in values)
            passes &= bool(values) == condition.wanted
        return passes

    def _place(self, node: str, site: str, rack: str) -> None:
        if site:
            self._draft.group(site, [node])
            if self._site_of.setdefault(node, site) != site:
                self._at_two_sites[node] = None
        if rack:
            self._draft.group(f"{site}/{rack}" if site else rack, [node])

    def finish(self) -> None:
        warnings = self._draft.warnings
        if self._left_out and not self._draft.nodes:
            raise ContentError(f"--where leaves out all {counted(self._left_out, 'row')}")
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
            )
        for column in self._details.states:
            if idle := {value: n for (at, value), n in self._states.items() if at == column}:
                name = self._layout.names[column] if self._layout.names else str(column + 1)
                flag = f"{name}!={','.join(list(idle)[:8])}"
                warnings.append(
                    f"{counted(sum(idle.values()), 'cable')} may carry nothing, with "
                    f"{quoted_list(idle, 8)} in column {quoted(name)}; "
                    "to leave them out, use --where "
                    + (shlex.quote(flag) if flag.isprintable() else "COLUMN!=VALUE")
                )


def attribute_columns(layout: Layout, details: Details) -> dict[str, int]:
    """Every column that has a name, but for the nodes and their ports."""
    taken = {*layout.ends, *(details.ports or ())}
    return {name: i for i, name in enumerate(layout.names) if name and i not in taken}


def _said(cell: str) -> str:
    return "" if cell in PLACEHOLDERS else cell


def _both(cells: list[str], columns: Pair | None) -> tuple[str, str]:
    return (_said(cells[columns[0]]), _said(cells[columns[1]])) if columns else ("", "")
