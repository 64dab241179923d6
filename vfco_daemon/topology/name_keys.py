"""Keys for names in any case. Sorted, those of one host lie together, whatever their domains."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I64Out, U8In, i64, u8, u64

# The lower bits of a key come from the whole name, and the upper ones from its host.
KEYS_OF_A_HOST = 1 << 31


def keys_of(blob: U8In, offsets: I32In) -> Array:
    """For the names of a NameTable. It folds only ASCII letters, and gives -1 for other names."""
    keys = np.empty(len(offsets) - 1, np.int64)
    out: I64Out = keys
    index: i64
    with cython.nogil:
        for index in range(len(out)):
            out[index] = _key(blob, offsets[index], offsets[index + 1], 127)
    return keys


def key_of(folded: bytes) -> i64:
    return _key(folded, 0, len(folded), 255)


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def _key(text: U8In, start: i64, end: i64, highest: u8) -> i64:
    odd: u64 = 0x9E3779B97F4A7C15
    whole: u64 = 1
    host: u64 = 0
    last_label: i64 = start
    at: i64
    for at in range(start, end):
        letter: u8 = text[at]
        if letter > highest:
            return -1
        if letter == 46:
            host = whole if last_label == start else host
            last_label = at + 1
        whole = (whole ^ (whole >> 29) ^ (letter + 32 if 65 <= letter <= 90 else letter)) * odd
    # An address has no domain, and thousands share its first number.
    if last_label == start or (last_label < end and 48 <= text[last_label] <= 57):
        host = whole
    return cython.cast(i64, host >> 33 << 31 | whole >> 33)
