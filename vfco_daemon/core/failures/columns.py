"""Reads the holds into arrays: the one pass over their objects that a summary needs."""

from typing import Any

import cython
import numpy as np

from vfco_daemon.core.turns import let_others_run
from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.core.failures.entries import Entry
    from vfco_daemon.native.scalars import I32Out, U8Out, i64

    F64Out = Any


def read_columns(entries: dict[Any, Any]) -> tuple[Array, Array, Array, Array]:
    """For each hold in turn: its target's kind, its index or else -1, `since` and `time`.

    Other threads run meanwhile, so `entries` must be a copy.
    """
    columns: Any = tuple(np.empty(len(entries), kind) for kind in ("u1", "i4", "f8", "f8"))
    kinds: U8Out = columns[0]
    indices: I32Out = columns[1]
    since: F64Out = columns[2]
    time: F64Out = columns[3]
    row: i64
    entry: Entry
    for row, (key, entry) in enumerate(entries.items()):
        kinds[row], item = key[1]
        indices[row] = item if isinstance(item, int) else -1
        since[row], time[row] = entry.since, entry.time
        if row % 4096 == 4095:
            let_others_run()
    return columns[0], columns[1], columns[2], columns[3]
