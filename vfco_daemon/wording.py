"""Numbers, lists and users' text, as a person would write them in a message."""

import difflib
import string
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice

_LONGEST_QUOTE = 80
_MOST_COMPARED = 1000
_ALPHABET = string.ascii_letters + string.digits + "-_. "
_TIME_UNITS = (
    (172_800.0, 86_400.0, "days"),
    (7_200.0, 3_600.0, "h"),
    (120.0, 60.0, "min"),
    (1.0, 1.0, "s"),
    (1e-3, 1e-3, "ms"),
    (1e-6, 1e-6, "µs"),
)
_SIZE_UNITS = ((1e9, "GB"), (1e6, "MB"), (1e3, "kB"))


def quoted(value: object) -> str:
    """Escapes control characters, so that the text is safe on a terminal."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a very long number"
    text = str(value)
    return repr(text[:_LONGEST_QUOTE]) + ("..." if len(text) > _LONGEST_QUOTE else "")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def quoted_list(values: Iterable[object], limit: int = 12) -> str:
    first = list(islice(values, limit + 1))
    return ", ".join(map(quoted, first[:limit])) + (", ..." if len(first) > limit else "")


def listed(names: Sequence[str], total: int = 0, last: str = ", ") -> str:
    """`total` is the whole count, where `names` is only the start of the list."""
    if (more := total - len(names)) > 0:
        return f"{', '.join(names)} and {more:,} more" if names else f"{more:,} not listed"
    return last.join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def counted(count: int, noun: str, examples: Sequence[str] = (), link: str = "") -> str:
    """For example "2 self-loops, at 'a', 'b'"."""
    text = f"{count:,} {noun}{'' if count == 1 else 's'}"
    return f"{text}, {link} {quoted_list(examples, 3)}" if examples else text


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.2g}"


def duration(seconds: float) -> str:
    for least, unit, name in _TIME_UNITS:
        if seconds >= least:
            return f"{rounded(seconds / unit)} {name}"
    return f"{seconds * 1e9:.0f} ns" if seconds > 0 else "0 s"


def size(num_bytes: int) -> str:
    for unit, name in _SIZE_UNITS:
        if num_bytes >= unit:
            return f"{rounded(num_bytes / unit)} {name}"
    return counted(num_bytes, "byte")


def labelled(name: str, labels: Mapping[str, str]) -> str:
    label = labels.get(name, name)
    return name if label == name else f"{label} [{name}]"


def item_name(item: str | tuple[str, str]) -> str:
    """A name, or a link's ends as `--link` takes them."""
    return item if isinstance(item, str) else ",".join(item)


def suggestion(
    name: object, *tables: Collection[str], show: Callable[[str], str] = quoted, alike: float = 0.6
) -> str:
    """The end of a message, "; did you mean ...?", or nothing."""
    near = nearest(name, *tables, alike=alike)
    return "" if near is None else f"; did you mean {show(near)}?"


def nearest(name: object, *tables: Collection[str], alike: float = 0.6) -> str | None:
    """What a misspelt name may have meant. The cost does not grow with the tables."""
    if not isinstance(name, str) or len(name) > _LONGEST_QUOTE:
        return None
    if sum(map(len, tables)) > _MOST_COMPARED:
        guesses = (*_respellings(name), *_slips(name))
        return next((guess for guess in guesses for table in tables if guess in table), None)
    known = {text.casefold(): text for table in tables for text in table}
    keys = [key for key in map(str.casefold, _respellings(name)) if key in known]
    keys = keys or difflib.get_close_matches(name.casefold(), known, 1, alike)
    return known[keys[0]] if keys else None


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
