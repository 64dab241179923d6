"""Hands freed memory back to the system, and keeps the garbage collector's pauses short."""

import asyncio
import contextlib
import ctypes
import gc
import time

from vfco_daemon.service.threads import in_thread

_M_ARENA_MAX = -8
_LONGEST_COLLECTION_SECONDS = 0.004
# More than a slice of records makes, so that these die before a collection has to look at them.
_NEW_OBJECTS = 5_000
_LOOK_SECONDS = 2.0
# A release takes milliseconds, so it waits for this much CPU time of other work.
_WORK_SECONDS = 0.2


def keep_collections_short() -> None:
    """A full collection walks the whole failure state, which has no cycles, and stops every thread.

    So every third collection is a full one, and what survives a slow one is left out of later ones.
    Reference counting still frees it.
    """
    started = 0.0

    def watch(phase: str, info: dict[str, int]) -> None:
        nonlocal started
        if phase == "start":
            started = time.thread_time()
        elif info["generation"] == 2 and time.thread_time() - started > _LONGEST_COLLECTION_SECONDS:
            gc.freeze()

    gc.set_threshold(_NEW_OBJECTS, 0, 0)
    gc.callbacks.append(watch)
    gc.collect()


def use_one_heap() -> None:
    """Call before any thread starts: `release_freed` cannot shrink a thread's own heap."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def release_freed() -> None:
    """glibc keeps a build's freed arrays in its heap, where each reload would add to them."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(ctypes.c_size_t(0))


async def release_after_work() -> None:
    """A storm, a checkpoint and a search of the whole graph leave freed arrays behind too."""
    used = time.process_time()
    while True:
        await asyncio.sleep(_LOOK_SECONDS)
        if time.process_time() - used > _WORK_SECONDS:
            with contextlib.suppress(RuntimeError, MemoryError):  # No thread is to be had now.
                await in_thread(release_freed)
            used = time.process_time()
