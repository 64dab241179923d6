"""The downs that a replica has heard and the log does not show.

They can hold a recovery back, or have a down logged. They never make a down look unchanged.
"""

from msgspec import Struct

from vfco_daemon.core.feeds.order import Key, is_older
from vfco_daemon.core.feeds.readings import Reading

MOST_REMEMBERED = 500_000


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
