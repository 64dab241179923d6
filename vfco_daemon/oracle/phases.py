"""Times the phases of a build, and reports them as they start."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

# Called with the phase that starts, how many are done, and how many there are.
Progress: TypeAlias = Callable[[str, int, int], object]


class Phases:
    def __init__(self, total: int = 0, progress: Progress | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._total = total
        self._progress = progress

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        self.report(name)
        start = time.perf_counter()
        yield
        self.seconds[name] = time.perf_counter() - start

    def report(self, name: str) -> None:
        if self._progress is not None:
            self._progress(name, len(self.seconds), self._total)
