"""Loads a topology with its settings, and checks them against those of an index."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xxhash

from vfco_daemon.errors import ArgumentError, TopologyError, UnknownNameError
from vfco_daemon.topology.attribute_table import values_in
from vfco_daemon.topology.attributes import text_of
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.objects import is_integer, items_of
from vfco_daemon.topology.parts import Idle, Parts
from vfco_daemon.topology.readers.devices import DeviceTable
from vfco_daemon.topology.readers.load import faults_in, likely_slips, opened, read, shown_name
from vfco_daemon.topology.readers.options import TableOptions
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.topology.selectors import Picked, Selectors
from vfco_daemon.topology.shaping.aliases import add_aliases, aliases_from
from vfco_daemon.topology.shaping.hints import find_hints
from vfco_daemon.topology.shaping.inventory import Inventory
from vfco_daemon.topology.shaping.reduction import reduced, with_loops
from vfco_daemon.topology.spellings import Spellings
from vfco_daemon.wording import counted, quoted_list

_LISTS = ("no_transit", "leave_out", "pass_through", "aliases")


@dataclass(frozen=True)
class Shaping:
    devices: Any = None
    no_transit: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()
    pass_through: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()

    @classmethod
    def parse(cls, devices: Any = None, **lists: Any) -> Self:
        if devices is not None and not isinstance(devices, str | bytes | os.PathLike):
            raise ArgumentError(f"devices is a path, not {type(devices).__name__}")
        return cls(devices, **{name: _texts(name, lists.get(name)) for name in _LISTS})


def load_shaped(
    path: Any, format: Any, options: TableOptions, encoding: Any, shaping: Shaping
) -> Parts:
    parts = read(path, format, options, encoding)
    inventory, source, columns = None, None, []
    if shaping.devices is not None:
        with faults_in(shaping.devices):
            source = opened(shaping.devices, encoding)
            table = DeviceTable.find(source)
            inventory, columns = Inventory(parts, table, shaping.aliases), table.columns
    parts.shaped_with = _record(shaping, source, vars(options))

    def unjoined(gone: list[int]) -> list[str]:
        warnings = [*source.warnings, *inventory.warnings(gone)] if source and inventory else []
        return [f"{shown_name(shaping.devices)}: {warning}" for warning in warnings]

    with faults_in(path):
        if shaping.aliases:
            with _setting("aliases", []):
                add_aliases(parts, aliases_from(parts, shaping.aliases, columns))
        parts, gone = _shaped(parts, shaping, unjoined([]))
    parts.hints, warnings = find_hints(parts)
    parts.warnings += [*unjoined(gone), *likely_slips(parts), *warnings]
    return parts


def _shaped(parts: Parts, shaping: Shaping, unjoined: list[str]) -> tuple[Parts, list[int]]:
    """Every selector sees the whole file, so their order does not matter. Also who is gone."""
    spellings = Spellings(parts)

    def pick(name: str, *, links: bool = False) -> Picked:
        with _setting(name, unjoined):
            return Selectors(parts, spellings).pick(getattr(shaping, name), links=links)

    if shaping.no_transit:
        parts.non_transit = np.union1d(parts.non_transit, pick("no_transit").nodes)
    if not shaping.leave_out and not shaping.pass_through:
        return parts, []
    panels = pick("pass_through").nodes
    parts = with_loops(parts, panels)
    nodes, links = pick("leave_out", links=True)
    gone = np.union1d(nodes, panels)
    if len(gone) == len(parts.names):
        raise ContentError("--leave-out and --pass-through leave no node")
    lost = parts.names.take(np.intersect1d(parts.terminals, gone))
    # With no terminal at all, every answer would mean something else.
    if lost and len(lost) == len(parts.terminals):
        raise ContentError(f"every terminal that the file marks is left out: {quoted_list(lost)}")
    if lost:
        parts.warnings.append(f"left out {counted(len(lost), 'terminal', lost, 'namely')}")
    left = reduced(parts, nodes, links, np.setdiff1d(panels, nodes))
    for idle in parts.cabling.idle:
        if parts.link_attributes.has(idle.column) and not _remains(idle, left):
            left.warnings = [warning for warning in left.warnings if warning != idle.warning]
    return left, gone.tolist()


def _remains(idle: Idle, parts: Parts) -> bool:
    """Whether a link still has one of the values. One that several rows make has them all."""
    table = parts.link_attributes
    cells = table.texts.take(np.unique(table.cells(idle.column)[0]))
    marks = {piece for value in idle.values for piece in values_in(value)}
    return any(not marks.isdisjoint(values_in(cell)) for cell in cells)


@contextmanager
def _setting(name: str, unjoined: list[str]) -> Iterator[None]:
    """Rows that found no node are the usual reason for a selector to pick nothing."""
    try:
        yield
    except UnknownNameError as error:
        notes = "".join(f"\n{warning}" for warning in unjoined)
        raise type(error)(f"{_flag(name)}: {error}{notes}") from None


def check_shaped_alike(parts: Parts, settings: dict[str, Any]) -> None:
    """A setting that is left alone follows the index, as `terminals` does."""
    shaping = Shaping.parse(**settings)
    source = None
    if shaping.devices is not None:
        with faults_in(shaping.devices):
            source = opened(shaping.devices, settings.get("encoding"))
    for name, value in _record(shaping, source, settings).items():
        if (built := parts.shaped_with.get(name)) == value:
            continue
        if built is None:
            how = f"without {_flag(name)}"
        elif name == "devices":
            how = f"with another device table than {shown_name(shaping.devices)} is now"
        else:
            how = f"with {_flag(name)} {quoted_list(built if name in _LISTS else [built])}"
        raise TopologyError(
            f"the index was built {how}, and that cannot be changed afterwards; "
            "build it again from the topology file"
        )


def _record(shaping: Shaping, devices: Source | None, options: dict[str, Any]) -> dict[str, Any]:
    record: dict[str, Any] = {name: sorted(set(getattr(shaping, name))) for name in _LISTS}
    record["devices"] = devices and xxhash.xxh3_128_hexdigest(devices.data)
    record |= {name: options.get(name) for name in ("qualify_by_site", "port_separator")}
    return {name: value for name, value in record.items() if value}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _texts(name: str, given: Any) -> tuple[str, ...]:
    items = [given] if isinstance(given, str) else items_of(() if given is None else given, name)
    texts = []
    for item in items:
        if not isinstance(item, str) and not is_integer(item):
            raise ArgumentError(f"{name} takes texts, not {type(item).__name__}")
        texts.append(text_of(item))
    return tuple(texts)
