"""The open-addressing map of `int_map.pxd`, as mypy sees it. It exists only in compiled code."""

from typing import TypeAlias

from vfco_daemon.native.scalars import I32Ptr, Struct


class IntMap(Struct):
    """`mask + 1` cells of (key, value), of which `size` are taken. A free cell is (-1, -1)."""

    cells: I32Ptr
    mask: int
    size: int


IntMapPtr: TypeAlias = IntMap


def cell_of(table: IntMapPtr, key: int) -> I32Ptr:
    """The cell that holds a key, or else the free one where it belongs."""
    raise NotImplementedError
