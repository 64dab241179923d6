"""Names and helpers for numpy arrays at the Python level."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# What a structure saves in an index file, and is made from again.
Arrays: TypeAlias = Mapping[str, Array]

CACHE_LINE = 64


def aligned_records(count: int, size: int) -> Array:
    """Zeroed room for `count` structs of `size` bytes, starting on a cache line."""
    raw = np.zeros(count * size + CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + count * size].view(np.int32).reshape(count, size // 4)


def prefix_sums(values: Array) -> Array:
    """Entry i is the sum of `values[:i]`, in 32 bits."""
    sums = np.zeros(len(values) + 1, np.int32)
    np.cumsum(values, out=sums[1:])
    return sums


def memory_of(array: Array) -> tuple[int, int, tuple[int, ...]]:
    """Equal for arrays that are the same bytes in memory."""
    return array.ctypes.data, array.nbytes, array.strides


def nest(prefix: str, arrays: Arrays) -> dict[str, Array]:
    return {f"{prefix}/{name}": array for name, array in arrays.items()}


def unnest(prefix: str, arrays: Arrays) -> dict[str, Array]:
    start = f"{prefix}/"
    return {name.removeprefix(start): a for name, a in arrays.items() if name.startswith(start)}
