"""The inline reads of `overlay_reads.pxd`, as mypy sees them. Never compiled."""

from vfco_daemon.native.overlay import Overlay


def value_at(table: Overlay, key: int) -> int:
    raise NotImplementedError


def bit_at(table: Overlay, key: int) -> bool:
    raise NotImplementedError
