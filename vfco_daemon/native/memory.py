"""The C memory functions of `memory.pxd`, as mypy sees them. They exist only in compiled code."""

from typing import Any


def resize(block: object, size: int) -> Any:
    """`realloc` that raises MemoryError, and then leaves `block` as it was."""


def data_of(array: object) -> Any:
    """The address of a contiguous numpy array, which the caller must keep alive."""


def free(block: object) -> None: ...


def memcpy(target: object, source: object, size: int) -> None: ...


def memset(target: object, byte: int, size: int) -> None: ...


def memcmp(left: object, right: object, size: int) -> Any: ...
