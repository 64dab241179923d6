"""Turns a file, however it was compressed or encoded, into UTF-8 with plain line ends."""

import bz2
import io
import lzma
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

from vfco_daemon.errors import LimitError
from vfco_daemon.text import GUESSED, in_one_form, to_utf8
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.readers import limits

# The stubs of isal do not say that its error is an exception.
_DAMAGED: tuple[Any, ...] = (OSError, EOFError, isal_zlib.error, lzma.LZMAError)
_CHUNK_BYTES = 1 << 20
_HEAD_BYTES = 1 << 16
_USUAL_EXPANSION = 20
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": igzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook; save the sheet as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; use gzip, bzip2 or xz",
    b"%PDF-": "a PDF document",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{1,60}encoding=["'](?!utf)([\w.-]{1,40})["']""", re.I)
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


@dataclass
class Source:
    """`data` is valid UTF-8 with no NUL and no carriage return."""

    data: bytes
    suffix: str
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def head(self) -> str:
        """The first lines, whole where they are of ordinary length."""
        head = self.data[:_HEAD_BYTES]
        if len(self.data) > _HEAD_BYTES:
            head = head[: head.rfind(b"\n") + 1] or head
        return head.decode(errors="ignore")

    def document(self) -> str:
        if len(self.data) > limits.MAX_DOCUMENT_BYTES:
            raise LimitError(
                f"the file is past the limit of {limits.MAX_DOCUMENT_BYTES >> 20} MiB for its "
                "format; an edge list may be larger"
            )
        return self.data.decode()

    def line_at(self, offset: int) -> int:
        return self.data.count(b"\n", 0, offset) + 1


def open_source(path: Path, encoding: str | None) -> Source:
    data = _contents(path)
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise ContentError(f"this is not a topology: it is {kind}")
    warnings: list[str] = []
    data = _as_utf8(data, encoding, warnings)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS programs end a text file with Ctrl-Z.
    data = data.removesuffix(b"\x1a")
    # Text copied from a chat or a README may bring its code fence along.
    if fence := re.match(rb"```\w*(?=\n)", data):
        data = data[fence.end() :].rstrip().removesuffix(b"```")
    name = re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower())
    source = Source(data, Path(name).suffix, warnings)
    control = _CONTROLS.search(data, 0, _HEAD_BYTES)
    at = control.start() if control else data.find(b"\0")
    if at >= 0:
        raise ContentError(
            f"this is not text: it holds the byte {data[at]:#04x}", source.line_at(at)
        )
    if not data or data.isspace():
        raise ContentError("the file is empty", 1)
    return source


def _contents(path: Path) -> bytes:
    if "\0" in str(path):
        raise ContentError("cannot read the file: its name is not valid")
    try:
        with path.open("rb") as file:
            if file.peek(8).startswith(bytes(8)):
                raise ContentError("this is not text: it begins with zero bytes", 1)
            _check_size(path.stat().st_size)
            data = _read_all(file)
    except OSError as error:
        raise ContentError(f"cannot read the file: {error.strerror}") from error
    except UnicodeError as error:
        raise ContentError("cannot read the file: its name is not valid") from error
    for magic, opener in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                return _expanded(data, opener)
            except _DAMAGED as error:
                raise ContentError(
                    f"the compressed file is truncated or damaged: {error}"
                ) from error
    return data


def _expanded(data: bytes, opener: Callable[[Any], Any]) -> bytes:
    """What expands unusually is measured before it is kept, so a refusal costs little memory."""
    packed, size = io.BytesIO(data), 0
    kept: io.BytesIO | None = io.BytesIO()
    with opener(packed) as file:
        while chunk := file.read(_CHUNK_BYTES):
            size += len(chunk)
            _check_size(size)
            expansion = size / packed.tell() if size > limits.FREE_EXPANSION_BYTES else 0
            if expansion > limits.MAX_EXPANSION:
                raise LimitError(
                    f"the file expands past the limit of {limits.MAX_EXPANSION} times its size; "
                    "if that is right, decompress it first"
                )
            if expansion > _USUAL_EXPANSION:
                kept = None
            elif kept is not None:
                kept.write(chunk)
    if kept is not None:
        return kept.getvalue()
    with opener(io.BytesIO(data)) as file:
        return _read_all(file)


def _read_all(file: io.BufferedIOBase) -> bytes:
    whole = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        whole.write(chunk)
        _check_size(whole.tell())
    return whole.getvalue()


def _check_size(size: int) -> None:
    if size > limits.MAX_BYTES:
        raise LimitError(f"the file is past the limit of {limits.MAX_BYTES >> 30} GiB")


def _as_utf8(data: bytes, encoding: str | None, warnings: list[str]) -> bytes:
    if not encoding and (xml := _XML_ENCODING.match(data)) and is_encoding(xml[1].decode()):
        encoding = xml[1].decode()
    try:
        text, is_guessed = to_utf8(data, encoding)
        if is_guessed:
            warnings.append(f"{GUESSED} (see --encoding)")
        return in_one_form(text)
    except UnicodeError as error:
        raise ContentError(
            f"the text is not valid {getattr(error, 'encoding', encoding)}: it is damaged, or "
            "needs --encoding",
            data.count(b"\n", 0, getattr(error, "start", 0)) + 1,
        ) from error


def is_encoding(name: str) -> bool:
    try:
        return bool("a".encode(name))
    except (LookupError, ValueError):
        return False
