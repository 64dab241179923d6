"""The downs that a replica has heard and the log does not show.

They can hold a recovery back, or have a down logged. They never make a down look unchanged.
"""

from collections.abc import Iterable, Iterator

from msgspec import Struct

from vfco_daemon.core.failures.entries import LINK
from vfco_daemon.core.feeds.order import Key, is_older
from vfco_daemon.core.feeds.readings import Reading
from vfco_daemon.core.feeds.standing import Standing
from vfco_daemon.core.messages import Event

MOST_REMEMBERED = 500_000


class Downs(Struct):
    """What a memory keeps for a restart."""

    held: list[tuple[Reading, float | None]] = []
    passed_over: list[Reading] = []


class Memory(Struct):
    """`held` has the latest down of what the state holds, with the time of the state's entry.

    `passed_over` has the downs that matched nothing, and may after a reload. `unsure` has those
    whose recovery the log did not confirm: it may yet be stored, over a down that looks unchanged.
    """

    held: dict[Key, tuple[Reading, float | None]] = {}
    passed_over: dict[Key, Reading] = {}
    unsure: set[Key] = set()
    # Rises whenever there is something new to keep for a restart.
    version: int = 0

    def downs(self) -> Downs:
        return Downs([*self.held.values()], [*self.passed_over.values()])

    def restore(self, downs: Downs) -> None:
        self.held |= {(down.device, down.port): (down, at) for down, at in downs.held}
        self.passed_over |= {(down.device, down.port): down for down in downs.passed_over}

    def last_down(self, key: Key) -> Reading | None:
        return self.held[key][0] if key in self.held else self.passed_over.get(key)

    def hold(self, key: Key, down: Reading, held_at: float | None, now: float) -> None:
        """`held_at` is None for a down that is about to be logged."""
        last = None if held_at is None else self.last_down(key)
        self.version += key not in self.held
        self.held[key] = last if last and is_older(down, last, now) else down, held_at

    def pass_over(self, key: Key, down: Reading, now: float) -> bool:
        """False if there is no room for it."""
        last = self.passed_over.get(key)
        if last is None and len(self.passed_over) >= MOST_REMEMBERED:
            return False
        self.version += last is None
        self.passed_over[key] = last if last and is_older(down, last, now) else down
        return True

    def logged(self, reading: Reading) -> None:
        key = reading.device, reading.port
        self.unsure.discard(key)
        if not reading.down:
            self.forget(key)
        elif self.passed_over.pop(key, None):
            self.version += 1

    def forget(self, key: Key) -> None:
        found = self.held.pop(key, None), self.passed_over.pop(key, None)
        self.version += found != (None, None)


class AlertMemory:
    """The firing alerts about ports without a link. Each has its source as its `series`."""

    def __init__(self) -> None:
        self._firing: dict[object, Reading] = {}
        self.version = 0

    def downs(self) -> Downs:
        return Downs(passed_over=[*self._firing.values()])

    def restore(self, downs: Downs) -> None:
        self._firing |= {down.series: down for down in downs.passed_over}

    def pass_over(self, down: Reading) -> None:
        is_new = down.series not in self._firing
        if not is_new or len(self._firing) < MOST_REMEMBERED:
            self._firing[down.series] = down
            self.version += is_new

    def logged(self, event: Event) -> None:
        """The log speaks for the alert from now on, unless this is a late resolve."""
        if (down := self._firing.get(event.source)) is not None:
            is_older = isinstance(event.ts, float) and event.ts < (down.time or 0)
            if event.links_down or not is_older:
                self.forget([down])

    def forget(self, downs: Iterable[Reading]) -> None:
        for down in downs:
            self.version += self._firing.pop(down.series, None) is not None

    def events(self, downs: Iterable[Reading], standing: Standing) -> Iterator[Event]:
        """For those that still fire. Another replica may have had the resolve."""
        for down in downs:
            word = standing.word(LINK, str(down.series), down.item)
            if down.series in self._firing and (word is None or word.time < (down.time or 0)):
                yield Event(links_down=[down.item], source=str(down.series), ts=down.time)
