"""The inlined union-find of `classes.pxd`, as mypy sees it. It exists only in compiled code."""

from vfco_daemon.oracle.dfs.records import PiecePtr


def find(pieces: PiecePtr, piece: int) -> int:
    """The leader of a piece's class."""
    raise NotImplementedError


def unite(pieces: PiecePtr, a: int, b: int) -> None:
    """Merges two classes, and adds up their sizes."""
