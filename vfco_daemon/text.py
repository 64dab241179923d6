"""The one place where a file's bytes become text."""

import re
import unicodedata
import warnings
from typing import Any, BinaryIO

from vfco_daemon.errors import ArgumentError

_UNICODE = "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be"
_CHOICES: dict[str, Any] = {
    "include_encodings": [*_UNICODE.split(), "cp1252"],
    "no_match_encoding": "cp1252",
    "compat_names": False,
}
GUESSED = "the file is not UTF-8, and was read as Windows-1252"
# Bounded, since putting a run of accents in order takes quadratic time.
_ACCENTED = re.compile(r"[ -~]?[^\0-\x7f]{1,256}")


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, bool]:
    """The text as UTF-8, and whether Windows-1252 was guessed. Raises UnicodeError."""
    if not encoding and data.isascii() and b"\0" not in data:
        return data, False
    import chardet  # It takes 0.15 s to start, which plain ASCII need not wait for.

    name = encoding or chardet.detect(data, max_bytes=len(data) + 1, **_CHOICES)["encoding"]
    if not name or name == "cp1252" != encoding:  # No name: it has control characters.
        # Beside real UTF-8, a stray byte is damage: a guess would split a name.
        name = "cp1252" if data.decode(errors="ignore").isascii() else "utf-8"
    # Joining files leaves their byte-order marks in the middle.
    return data.decode(name).replace("\ufeff", "").encode(), name == "cp1252" != encoding


def in_one_form(data: bytes) -> bytes:
    """UTF-8 that writes accents both within letters and after them gets the first form alone."""
    if data.isascii():
        return data
    text = data.decode()
    if unicodedata.is_normalized("NFD", text) or unicodedata.is_normalized("NFC", text):
        return data
    return _ACCENTED.sub(lambda run: unicodedata.normalize("NFC", run[0]), text).encode()


def read_text(stream: BinaryIO, name: object, max_bytes: int) -> str:
    """A small file, such as settings or a list of names. A guessed encoding is a warning."""
    data = stream.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ArgumentError(f"{name}: over the limit of {max_bytes:,} bytes")
    try:
        text, is_guessed = to_utf8(data)
    except UnicodeError:
        raise ArgumentError(f"{name}: not UTF-8 text") from None
    if is_guessed:
        warnings.warn(f"{name}: {GUESSED}", UnicodeWarning, stacklevel=2)
    return text.decode()
