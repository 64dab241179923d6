"""The attributes of all nodes, or of all links, as flat arrays. Each text is kept once."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from vfco_daemon.native.arrays import Array, Arrays, nest, unnest
from vfco_daemon.topology.interning import MAX_OTHER_NAME, intern
from vfco_daemon.topology.names import NameTable

Values = Mapping[str, str | Sequence[str]]


def attribute_key(name: str) -> str:
    """The same for `Primary IP` and `primary_ip`."""
    return re.sub(r"[\W_]", "", name.casefold()) or name


def values_in(cell: str) -> list[str]:
    """In a cell such as `oob,legacy`, each value counts."""
    return [value for piece in re.split("[,;\n]", cell) if (value := piece.strip())]


@dataclass(frozen=True, eq=False)
class AttributeTable:
    """The cells of attribute i are `starts[i]` to `starts[i + 1]`, in order of text and item.

    A cell says that the node or link `items[c]` has the text `texts[text_of[c]]`. Names and texts
    are sorted, so that the order of a file's rows and columns leaves no trace.
    """

    names: NameTable
    texts: NameTable
    starts: Array
    text_of: Array
    items: Array

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, name in enumerate(self.names):
            columns.setdefault(attribute_key(name), []).append(column)
        return columns

    def has(self, name: str) -> bool:
        return attribute_key(name) in self._by_key

    def cells(self, name: str) -> tuple[Array, Array]:
        """The texts and the items of an attribute's cells. Its exact spelling wins a clash."""
        exact = self.names.get(name)
        columns = self._by_key.get(attribute_key(name), [])
        # "Port +" and "Port -" are two attributes, but "Role" and "role" are one.
        if exact >= 0:
            columns = [at for at in columns if self.names[at].casefold() == name.casefold()]
        spans = [slice(self.starts[at], self.starts[at + 1]) for at in columns] or [slice(0)]
        return (
            np.concatenate([self.text_of[span] for span in spans]),
            np.concatenate([self.items[span] for span in spans]),
        )

    @cached_property
    def _by_item(self) -> tuple[Array, Array]:
        order = np.argsort(self.items, kind="stable")
        return self.items[order], order

    def of_item(self, item: int) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        if self.names:
            items, order = self._by_item
            first, last = items.searchsorted(np.array([item, item + 1], items.dtype))
            for cell in order[first:last].tolist():
                name = self.names[int(self.starts.searchsorted(cell, "right")) - 1]
                found.setdefault(name, []).append(self.texts[self.text_of[cell]])
        return found

    def commonest(self, name: str, limit: int) -> dict[str, int]:
        """Values, each with the number of its items."""
        texts, counts = np.unique(self.cells(name)[0], return_counts=True)
        tally: Counter[str] = Counter()
        for at in np.argsort(-counts, kind="stable")[: max(limit, 1000)].tolist():
            tally.update(dict.fromkeys(values_in(self.texts[texts[at]]), int(counts[at])))
        return dict(tally.most_common(limit))

    def grouped(self, name: str, among: Array) -> tuple[list[str], Array, Array]:
        """See `Topology.group_by`. As in a selector, case is ignored and each value counts."""
        texts, items = self.cells(name)
        is_among = np.isin(items, among)
        groups: dict[str, tuple[str, set[int]]] = {}
        values_of = {text: values_in(self.texts[text]) for text in set(texts[is_among].tolist())}
        for text, item in zip(texts[is_among].tolist(), items[is_among].tolist(), strict=True):
            for value in values_of[text]:
                groups.setdefault(value.casefold(), (value, set()))[1].add(item)
        members = [sorted(found) for _, found in groups.values()]
        places = np.repeat(np.arange(len(members)), [len(each) for each in members])
        flat = np.array([item for each in members for item in each], np.int32)
        return [value for value, _ in groups.values()], places, flat

    def to_arrays(self) -> dict[str, Array]:
        if not self.names:
            return {}
        arrays = {"starts": self.starts, "text_of": self.text_of, "items": self.items}
        return (
            arrays | nest("names", self.names.to_arrays()) | nest("texts", self.texts.to_arrays())
        )

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "AttributeTable":
        if not arrays:
            return NO_ATTRIBUTES
        names = NameTable(len(arrays["starts"]) - 1, unnest("names", arrays))
        texts = NameTable(len(arrays["texts/offsets"]) - 1, unnest("texts", arrays))
        return cls(names, texts, arrays["starts"], arrays["text_of"], arrays["items"])


NO_ATTRIBUTES = AttributeTable(NameTable(0), NameTable(0), *np.zeros((3, 1), np.int32))


class Cells:
    """An AttributeTable while it grows."""

    def __init__(self) -> None:
        self._names: dict[str, int] = {}
        self._texts: dict[str, int] = {}
        self._cells = array("i")

    def __bool__(self) -> bool:
        return bool(self._cells)

    def add(self, item: int, attributes: Values) -> None:
        names, texts, cells = self._names, self._texts, self._cells
        for name, value in attributes.items():
            for text in (value,) if isinstance(value, str) else value:
                # A longer text is a picture or the like, and no reason to refuse the file.
                if text and name and len(text) <= MAX_OTHER_NAME >= len(name):
                    column = names.setdefault(name, len(names))
                    cells.fromlist([column, texts.setdefault(text, len(texts)), item])

    def include(self, table: AttributeTable, moves: Array | None = None) -> Self:
        """Adds a table's cells. With `moves`, each goes to the items paired with its own."""
        if table.names:
            names, texts = _numbers(self._names, table.names), _numbers(self._texts, table.texts)
            columns = np.repeat(names, np.diff(table.starts))
            cells = np.stack([columns, texts[table.text_of], table.items], axis=1)
            self._cells.frombytes(_moved(cells, moves).tobytes())
        return self

    def finish(self, moves: Array | None = None) -> AttributeTable:
        """`moves` is as in `include`: an (m, 2) array of old and new items."""
        cells = _moved(np.array(self._cells, np.int32).reshape(-1, 3), moves)
        if not len(cells):
            return NO_ATTRIBUTES
        names, columns = _sorted_table(self._names, cells[:, 0])
        texts, text_of = _sorted_table(self._texts, cells[:, 1])
        cells = np.stack([columns, text_of, cells[:, 2]])
        cells = cells[:, np.lexsort(cells[::-1])]
        cells = cells[:, np.append(True, (cells[:, 1:] != cells[:, :-1]).any(axis=0))]
        starts = cells[0].searchsorted(np.arange(len(names) + 1)).astype(np.int32)
        return AttributeTable(names, texts, starts, cells[1].copy(), cells[2].copy())


def spread(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Every number in each of these ranges, after the place of its range."""
    places = np.repeat(np.arange(len(counts)), counts)
    return places, (starts - (np.cumsum(counts) - counts))[places] + np.arange(len(places))


def _numbers(known: dict[str, int], texts: Iterable[str]) -> Array:
    return np.array([known.setdefault(text, len(known)) for text in texts], np.int32)


def _moved(cells: Array, moves: Array | None) -> Array:
    if moves is None:
        return cells
    old, new = moves[moves[:, 0].argsort()].T
    starts = old.searchsorted(cells[:, 2])
    places, targets = spread(starts, old.searchsorted(cells[:, 2], "right") - starts)
    cells = cells[places]
    cells[:, 2] = new[targets]
    return cells


def _sorted_table(known: dict[str, int], used: Array) -> tuple[NameTable, Array]:
    """A table of the texts that are used, and the place in it of each use."""
    texts = list(known)
    order = sorted(np.flatnonzero(np.bincount(used)).tolist(), key=texts.__getitem__)
    places = np.empty(len(texts), np.int32)
    places[order] = np.arange(len(order))
    # JSON and Python can hold half a surrogate pair, which is no reason to refuse a topology.
    valid = (texts[at].encode(errors="replace").decode() for at in order)
    table, numbers = intern(valid)
    return table, numbers[places[used]]
