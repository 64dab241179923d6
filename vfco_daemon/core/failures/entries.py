"""What the failure tables are made of, and how names are written in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final, TypeAlias, TypeVar

import cython

from vfco_daemon.core.messages import Item, Link

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i64

NODE: Final = 0
LINK: Final = 1
GROUP: Final = 2

# By kind, the field in which a source lists all that it holds down.
SET_FIELDS: Final = ("set", "links_set")

# How far a time may be ahead of the clock that it is checked against, and still be believed.
MAX_LEAD_SECONDS: Final = 60

# A kind, and the index of a node or link; or else a name as written: a group, or an unknown item.
Target: TypeAlias = tuple[int, int | Item]

# Part of a warning that `clear`, which means to do just that, leaves out.
OTHER_END: Final = "was ended from its other end"

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Entry:
    """The last word of one source on one item. Immutable.

    `until` is infinite unless this is a timed hold. `since` is when its run of downs began.
    """

    if not cython.compiled:
        time: float
        offset: i64
        down: flag
        stamped: flag
        until: float
        since: float

    def fields(self) -> tuple[object, ...]:
        """The arguments of `make_entry`, which is how a checkpoint stores it."""
        return self.time, self.offset, self.down, self.stamped, self.until, self.since


def make_entry(
    time: float, offset: i64, down: flag, stamped: flag, until: float, since: float
) -> Entry:
    entry: Entry = Entry.__new__(Entry)
    entry.time, entry.offset, entry.down = time, offset, down
    entry.stamped, entry.until, entry.since = stamped, until, since
    return entry


# The open-ended entry and the timed one. They are apart so that the expiry of a drain cannot
# erase a real failure.
Slots: TypeAlias = tuple[Entry | None, Entry | None]

# By source, then by item as written.
Entries: TypeAlias = dict[str, dict[Item, Slots]]

# By kind, then by source: its last `set` or `links_set`. Groups have no such event.
LastSets: TypeAlias = tuple[dict[str, Entry], ...]


@dataclass(slots=True)
class Report:
    """What was amiss with one record. A `rejected` one holds nothing down, and ends nothing."""

    rejected: str | None = None
    ignored: list[Item] = field(default_factory=list)
    late_downs: int = 0
    unknown_fields: Sequence[str] = ()
    warnings: list[str] = field(default_factory=list)


def written(item: Link) -> Item:
    """The one spelling of an item: numbers as text, and a pair in ascending order."""
    if isinstance(item, tuple):
        u, v = str(item[0]), str(item[1])
        return (u, v) if u <= v else (v, u)
    return str(item)


def copied(by_source: dict[str, dict[_Key, _Value]]) -> dict[str, dict[_Key, _Value]]:
    return {source: items.copy() for source, items in by_source.items()}


def holds_down(slots: Slots) -> flag:
    open_ended: Entry | None = slots[0]
    timed: Entry | None = slots[1]
    return (open_ended is not None and open_ended.down) or (timed is not None and timed.down)
