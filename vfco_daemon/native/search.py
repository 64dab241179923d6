"""The inlined search of `search.pxd`, as mypy sees it. Never compiled."""

from vfco_daemon.native.scalars import I32Ptr


def last_at_most(values: I32Ptr, count: int, stride: int, key: int) -> int:
    """The last i below `count` with `values[i * stride] <= key`, or 0. The values ascend."""
    return max((i for i in range(count) if values[i * stride] <= key), default=0)
