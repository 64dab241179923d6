"""Exact connectivity answers for a large network while its nodes and links fail."""

from vfco_daemon.errors import VfcoError

__all__ = ["VfcoError"]
