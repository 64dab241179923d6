"""Hands freed memory back to the system."""

import ctypes


def release_freed() -> None:
    """glibc keeps a build's freed arrays in its heaps, where each reload would add to them."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(ctypes.c_size_t(0))
