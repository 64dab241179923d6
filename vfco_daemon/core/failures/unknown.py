"""What follows from a failure that matches nothing in the topology."""

from collections.abc import Collection, Iterable
from itertools import islice

from vfco_daemon.core.failures.entries import Target
from vfco_daemon.core.messages import Item
from vfco_daemon.patterns import folded, matcher
from vfco_daemon.wording import item_name, listed, shortened

_MOST_NAMED = 3
_LONGEST_NAME = 100


class UnknownNames:
    """`ignored` has patterns for the names that are known to lie outside the topology."""

    def __init__(self, ignored: Iterable[str] = (), *, makes_stale: bool = False) -> None:
        self.makes_stale = makes_stale
        ignored = list(ignored)
        self._has_any = bool(ignored)
        self._match = matcher(map(folded, ignored))

    def is_ignored(self, item: Item) -> bool:
        """A link lies outside if either end does, and a port if its node does."""
        if not self._has_any:
            return False
        names = [folded(name) for name in ((item,) if isinstance(item, str) else item)]
        hosts = (name.partition(":")[0].removesuffix(".") for name in names)
        return any(map(self._match, (*names, *hosts)))

    def stale_reason(self, unknown: Collection[Target]) -> str:
        names = listed([*map(item_name, some_of(unknown))], len(unknown))
        return f"names that the topology lacks are held down: {names}"


DEFAULT_UNKNOWN_NAMES = UnknownNames()


def some_of(unknown: Iterable[Target]) -> tuple[Item, ...]:
    """Few and short enough for every reply to carry them."""
    items = (item for _, item in islice(unknown, _MOST_NAMED) if not isinstance(item, int))
    return tuple(sorted(map(_short, items), key=repr))


def _short(item: Item) -> Item:
    if isinstance(item, str):
        return shortened(item, _LONGEST_NAME)
    return shortened(item[0], _LONGEST_NAME), shortened(item[1], _LONGEST_NAME)
