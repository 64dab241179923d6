"""The C functions of `utf8.pxd`, as mypy sees them. They exist only in compiled code."""

from typing import Any


def utf8_of(text: object, size: object) -> Any:
    """The string's own UTF-8 bytes, uncopied. Stores their number at the address `size`."""


def is_ascii(text: str) -> bool:
    raise NotImplementedError


def text_of(data: object, size: int) -> Any:
    """Decodes `size` bytes of UTF-8."""
