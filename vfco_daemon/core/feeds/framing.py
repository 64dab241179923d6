"""Finds the messages in a body: an object, a list, an envelope, or several of these in a row."""

import codecs
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from msgspec import Raw, defstruct
from msgspec.json import Decoder

from vfco_daemon.core.limits import MessageError
from vfco_daemon.core.wire.decoding import UNREADABLE
from vfco_daemon.core.wire.scanning import TOO_MANY, Scanner

MAX_VALUES = 3_000_000

# The lines of an indented document start with a space or a closing bracket, but for the first.
_DOCUMENT = re.compile(rb"\S.*(?:\n[\s\]}].*)*+")
# Not JSON, but Python's writer and others put these out.
_NOT_A_NUMBER = re.compile(rb"(?<=[:\[, ])(?:NaN|-?Infinity)(?=\s*[,\]}])")


def check_values(body: bytes) -> None:
    """A value of two bytes takes many more once it is split off."""
    if len(body) > MAX_VALUES and (
        Scanner().scan(body, len(body), MAX_VALUES) == TOO_MANY or body.count(b"\n") > MAX_VALUES
    ):
        raise MessageError(
            f"the body has more values or lines than the limit of {MAX_VALUES:,}", "too_large"
        )


def split_messages(body: bytes, envelope: str | None) -> Iterator[bytes]:
    """What is no JSON is yielded too, for its reader to refuse."""
    check_values(body)
    body = body.removeprefix(codecs.BOM_UTF8)
    whole = _split(body, envelope)
    if whole is None and (b"NaN" in body or b"Infinity" in body):
        body = _NOT_A_NUMBER.sub(b"null", body)
        whole = _split(body, envelope)
    if whole is not None:
        yield from map(bytes, whole)
        return
    for match in _DOCUMENT.finditer(body):
        if (document := _split(match[0], envelope)) is not None:
            yield from map(bytes, document)
            continue
        # Whole lines count, though one beside them is broken.
        lines = (_split(line, envelope) for line in match[0].splitlines() if b"{" in line)
        yield from (bytes(message) for line in lines for message in line or ())
        if not all(_split(line, envelope) for line in match[0].splitlines() if line.strip()):
            yield match[0]


def _split(document: bytes, envelope: str | None) -> list[Any] | None:
    try:
        found = _decoder(envelope).decode(document)
    except UNREADABLE:
        return None
    if isinstance(found, list):
        return found
    inner = getattr(found, envelope) if envelope else b""
    return _split(inner, None) if bytes(memoryview(inner)[:1]) == b"[" else [document]


@cache
def _decoder(envelope: str | None) -> Decoder[Any]:
    fields = [(envelope, Raw, Raw(b"null"))] if envelope else []
    return Decoder(list[Raw] | defstruct("Envelope", fields))
