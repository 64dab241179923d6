"""Hands freed memory back to the system. Only glibc needs to be told."""

import ctypes

_M_ARENA_MAX = -8


def use_one_heap() -> None:
    """Call before any thread starts: `release_freed` cannot shrink a thread's own heap."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def release_freed() -> None:
    """glibc keeps a build's freed arrays in its heap, where each reload would add to them."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(ctypes.c_size_t(0))
