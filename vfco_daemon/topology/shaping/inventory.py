"""Joins the rows of a device table to the nodes of a topology."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from vfco_daemon.topology.attribute_table import Cells, attribute_key
from vfco_daemon.topology.attributes import position_in
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.devices import Device, DeviceTable
from vfco_daemon.topology.shaping.aliases import add_aliases, names_in
from vfco_daemon.topology.spellings import Spellings
from vfco_daemon.wording import counted, quoted

_SITE_COLUMNS = ("site", "sitename", "pop", "city", "location")
_AXES = ("longitude", "latitude", "lon", "lng", "lat")
_MOST_COMPARED = 100_000


class Inventory:
    """Making one gives the nodes their attributes. `aliases` are the columns that name one too."""

    def __init__(self, parts: Parts, table: DeviceTable, aliases: Sequence[str]) -> None:
        self._parts = parts
        self._spellings = Spellings(parts)
        columns = {attribute_key(name): name for name in table.columns}
        self._site = next((columns[key] for key in _SITE_COLUMNS if key in columns), "")
        self._aliases = [columns[key] for key in map(attribute_key, aliases) if key in columns]
        self._rows: dict[int, list[Device]] = defaultdict(list)
        self._spare: list[Device] = []
        self._ambiguous: list[Device] = []
        other_names = self._join(table)
        axes = {key: columns[key] for key in _AXES if key in columns}
        cells = Cells().include(parts.node_attributes)
        for node, rows in self._rows.items():
            cells.add(node, attributes := self._attributes(node, rows))
            values = {key: attributes[name] for key, name in axes.items() if name in attributes}
            if values and (position := position_in(values)):
                if not len(parts.positions):
                    parts.positions = np.full((len(parts.names), 2), np.nan)
                parts.positions[node] = position
        parts.node_attributes = cells.finish()
        self._near = self._near_misses()
        self._without_row = np.ones(len(parts.names), np.bool_)
        self._without_row[list(self._rows)] = False
        if other_names:
            add_aliases(parts, other_names)

    def _join(self, devices: Iterable[Device]) -> list[tuple[int, str]]:
        """Returns the names of the rows that found their node by an alias, each after that node."""
        strangers = []
        for device in devices:
            site = device.attributes.get(self._site)
            nodes = self._spellings.nodes(f"{site}/{device.name}") if site else ()
            nodes = nodes or self._spellings.nodes(device.name)
            if len(nodes) == 1:
                self._rows[nodes[0]].append(device)
            elif nodes and not site:
                self._ambiguous.append(device)
            else:
                strangers.append(device)
        # The links may know a device by its full name or its address.
        named, other_names = set(self._rows), []
        for device in strangers:
            nodes = tuple({*self._by_alias(device)} - named)
            if len(nodes) == 1:
                self._rows[nodes[0]].append(device)
                other_names += [(nodes[0], device.name)] if device.name else []
            else:
                self._spare.append(device)
        return other_names

    def _by_alias(self, device: Device) -> Iterator[int]:
        for column in self._aliases:
            for alias in names_in(device.attributes.get(column, "")):
                if len(nodes := self._spellings.nodes(alias)) == 1:
                    yield nodes[0]

    def _attributes(self, node: int, rows: list[Device]) -> dict[str, str]:
        """Repeated rows may add to each other. But two roles are no basis for an answer."""
        if len(rows) == 1:
            return rows[0].attributes
        # A namesake at another site may have no cable at all.
        if self._site:
            sites = self._groups_of.get(node, ())
            rows = [row for row in rows if row.attributes.get(self._site) in sites] or rows
        said: dict[str, Device] = {}
        for row in rows:
            for column, cell in row.attributes.items():
                if (first := said.setdefault(column, row)).attributes[column] != cell:
                    apart = first.attributes.get(self._site) != row.attributes.get(self._site)
                    raise ContentError(
                        f"{quoted(self._parts.names[node])} has a row on line {first.line} too, "
                        f"where {quoted(column)} is {quoted(first.attributes[column])} and not "
                        f"{quoted(cell)}; keep one of the rows"
                        + (", or use --qualify-by-site if they are two devices" if apart else ""),
                        row.line,
                    )
        return {column: row.attributes[column] for column, row in said.items()}

    @cached_property
    def _groups_of(self) -> dict[int, set[str]]:
        groups = defaultdict(set)
        for name, nodes in self._parts.group_nodes.to_lists().items():
            for node in nodes:
                groups[node].add(name)
        return groups

    def _near_misses(self) -> dict[int, Device]:
        """Nodes with no row, each with a row that differs only in case or domain."""
        if len(self._rows) == len(self._parts.names):
            return {}
        return {
            nodes[0]: device
            for device in self._spare[:_MOST_COMPARED]
            if len(nodes := self._spellings.nodes_loosely(device.name)) == 1
            and nodes[0] not in self._rows
        }

    def warnings(self, gone: Sequence[int] = ()) -> Iterator[str]:
        """Nodes that are `gone` from the network need no row."""
        names = self._parts.names
        if self._spare:
            shown = [device.name or f"line {device.line}" for device in self._spare[:4]]
            yield f"found no node for {counted(len(self._spare), 'row', shown, 'namely')}"
        if self._ambiguous:
            shown = [device.name for device in self._ambiguous[:4]]
            yield (
                f"several nodes fit {counted(len(self._ambiguous), 'row', shown, 'namely')}; "
                "give the node's id, or add a site column"
            )
        without_row = self._without_row.copy()
        without_row[list(gone)] = False
        if len(nodes := np.flatnonzero(without_row)):
            warning = (
                f"found no row for {counted(len(nodes), 'node', names.take(nodes[:4]), 'namely')}, "
                "so selectors on its columns miss them"
            )
            if near := [node for node in self._near if without_row[node]]:
                device = self._near[near[0]]
                warning += (
                    f"; for {len(near):,}, a row differs only in case or domain, such as "
                    f"{quoted(device.name)} on line {device.line} for {quoted(names[near[0]])}: "
                    "spell them alike, or name a column with the links' spelling in --aliases"
                )
            yield warning
