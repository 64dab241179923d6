"""Puts users' text into messages: quoted, short, and with a suggestion where one is near."""

import difflib
import string
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

_LONGEST_QUOTE = 80
_MOST_COMPARED = 1000
_ALPHABET = string.ascii_letters + string.digits + "-_. "


def quoted(value: object) -> str:
    """Escapes control characters, so that the text is safe on a terminal."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a very long number"
    text = str(value)
    return repr(text[:_LONGEST_QUOTE]) + ("..." if len(text) > _LONGEST_QUOTE else "")


def listed(values: Iterable[object], limit: int = 12) -> str:
    first = list(islice(values, limit + 1))
    return ", ".join(map(quoted, first[:limit])) + (", ..." if len(first) > limit else "")


def counted(count: int, noun: str, examples: Sequence[str] = (), link: str = "") -> str:
    """For example "2 self-loops, at 'a', 'b'"."""
    text = f"{count:,} {noun}{'' if count == 1 else 's'}"
    return f"{text}, {link} {listed(examples, 3)}" if examples else text


def suggestion(name: object, *tables: Collection[str]) -> str:
    """The end of a message, "; did you mean ...?", or nothing. The cost does not grow with size."""
    if not isinstance(name, str) or len(name) > _LONGEST_QUOTE:
        return ""
    if sum(map(len, tables)) <= _MOST_COMPARED:
        known = {text.casefold(): text for table in tables for text in table}
        keys = [key for key in map(str.casefold, _respellings(name)) if key in known]
        keys = keys or difflib.get_close_matches(name.casefold(), known, 1)
        near = known[keys[0]] if keys else None
    else:
        guesses = (*_respellings(name), *_slips(name))
        near = next((guess for guess in guesses for table in tables if guess in table), None)
    return "" if near is None else f"; did you mean {quoted(near)}?"


def _respellings(name: str) -> tuple[str, ...]:
    return name.strip(), name.lower(), name.upper(), name.title(), name.partition(".")[0]


def _slips(name: str) -> Iterator[str]:
    """Every text that is one slip of the hand away."""
    cuts = [(name[:at], name[at:]) for at in range(len(name), -1, -1)]
    for head, tail in cuts:
        yield head + tail[1:2] + tail[:1] + tail[2:]
        yield head + tail[1:]
    for head, tail in cuts:
        for letter in _ALPHABET:
            yield head + letter + tail[1:]
            yield head + letter + tail
