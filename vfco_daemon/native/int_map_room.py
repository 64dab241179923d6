"""Memory for an `IntMap`, which is kept at most half full."""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import bit, highest_bit
    from vfco_daemon.native.int_map import IntMap, IntMapPtr, cell_of
    from vfco_daemon.native.memory import free, memset, resize
    from vfco_daemon.native.scalars import I32Ptr, i32, i64


def make_room(table: IntMapPtr, more: i64) -> i32:
    """Grows a map on the heap, which starts zeroed. Its owner frees `cells`."""
    if 2 * (table.size + more) <= table.mask:
        return 0
    old: IntMap = table[0]
    entries: i64 = max(31, old.size + more)
    cells = cython.cast(I32Ptr, resize(cython.NULL, 2 * _cells_for(entries) * cython.sizeof(i32)))
    lend_room(table, cells, entries)
    table.size = old.size
    i: i64
    for i in range(old.mask + 1 if old.size else 0):
        if old.cells[2 * i] != -1:
            cell: I32Ptr = cell_of(table, old.cells[2 * i])
            cell[0] = old.cells[2 * i]
            cell[1] = old.cells[2 * i + 1]
    free(old.cells)
    return 0


def lend_room(table: IntMapPtr, cells: I32Ptr, entries: i64) -> None:
    """Starts an empty map in the caller's memory, which must hold 8 integers for each entry."""
    table.cells = cells
    table.mask = _cells_for(entries) - 1
    table.size = 0
    memset(cells, 255, 2 * (table.mask + 1) * cython.sizeof(i32))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cells_for(entries: i64) -> i64:
    return bit(highest_bit(entries) + 2)
