"""What the failure tables are made of, and how names are written in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final, TypeAlias

from msgspec import Struct

from vfco_daemon.core.messages import Item, Link

NODE: Final = 0
LINK: Final = 1
GROUP: Final = 2

# Each alert is a source of its own, under this prefix.
ALERT_PREFIX: Final = "alertmanager/"


class Entry(Struct, array_like=True, frozen=True, gc=False):
    """The last word of one source on one item. `since` is when its unbroken run of downs began."""

    time: float
    offset: int
    down: bool
    stamped: bool
    until: float | None
    since: float


# The open-ended entry and the timed one. They are apart so that the expiry of a drain cannot
# erase a real failure.
Slots: TypeAlias = tuple[Entry | None, Entry | None]

# By source, then by item as written.
Entries: TypeAlias = dict[str, dict[Item, Slots]]


@dataclass(slots=True)
class Report:
    """What was amiss with one record. A `rejected` one changed nothing."""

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


def holds_down(slots: Slots) -> bool:
    open_ended, timed = slots
    return (open_ended is not None and open_ended.down) or (timed is not None and timed.down)
