"""Patterns in which `*` stands for any text."""

import fnmatch
import re
import unicodedata
from collections.abc import Callable, Iterable


def matcher(patterns: Iterable[str]) -> Callable[[str], object]:
    """The result is true for a text that fits any of them."""
    # Only `*` is a wildcard: a bracket belongs to an address such as [::1]:9100.
    parts = [fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", each)) for each in patterns]
    return re.compile("|".join(parts) or "(?!)").match


def folded(text: str) -> str:
    """For a pattern and its texts, where case and Unicode form are ignored."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFKC", text).casefold()
