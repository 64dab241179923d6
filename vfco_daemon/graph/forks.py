"""The C record of `forks.pxd`, as mypy sees it. Never compiled."""

from vfco_daemon.native.scalars import Struct


class Fork(Struct):
    """The lowest common ancestor of two nodes, and its child towards the second."""

    lca: int
    dir: int
