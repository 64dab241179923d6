"""Numbers and lists, as a person would write them."""

from collections.abc import Mapping, Sequence

_TIME_UNITS = (
    (172_800.0, 86_400.0, "days"),
    (7_200.0, 3_600.0, "h"),
    (120.0, 60.0, "min"),
    (1.0, 1.0, "s"),
    (1e-3, 1e-3, "ms"),
    (1e-6, 1e-6, "µs"),
)
_SIZE_UNITS = ((1e9, "GB"), (1e6, "MB"), (1e3, "kB"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], total: int | None = None) -> str:
    """`total` is the whole count, where `names` is only the start of the list."""
    more = (total or 0) - len(names)
    if more <= 0:
        return ", ".join(names)
    return f"{', '.join(names)} and {more:,} more" if names else f"{more:,} not listed"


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
