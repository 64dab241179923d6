"""The C type of `floats.pxd`, as mypy sees it. Never compiled."""

from typing import Protocol


class F64Out(Protocol):
    def __setitem__(self, index: int, value: float, /) -> None: ...
