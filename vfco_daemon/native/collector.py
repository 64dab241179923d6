"""Keeps the garbage collector from scanning a flood of new objects, none of them in a cycle."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """For the whole process, so it must not span an `await`.

    Only the thread that found the collector running touches it, or it could stay off for good.
    """
    is_ours = gc.isenabled()
    try:
        if is_ours:
            gc.disable()
        yield
    finally:
        if is_ours:
            gc.enable()
